using System.ComponentModel;
using CbctGrid.Studies.Yaml;

namespace CbctGrid.Studies.Specs;

internal enum MeasureKind
{
    Mtf,
    Nps,
    Rmse,
    Dose,
    Ctdi,
    Detectability,
    PointResponse,
}

internal enum NoiseSource
{
    Auto,
    Uniform,
    Difference,
}

internal enum DetectabilitySource
{
    Projections,
    Volumes,
}

internal sealed record MeasurementSpec
{
    [
        Description("The radius round a wire that counts as its image. Default: 5 voxels, or more for a wide blur."),
        Limits(0, 100, AboveMin = true)
    ]
    public double? WireWindowMm { get; init; }

    [Description(
        "uniform uses uniform parts of the phantom, streaks included; difference scans twice and subtracts. auto is uniform where it can be."
    )]
    public NoiseSource NoiseFrom { get; init; }

    [
        Description("Noise is measured as near to this point as possible. Default: the middle of the volume."),
        Items(3),
        Limits(-1e4, 1e4)
    ]
    public double[]? NoiseCenterMm { get; init; }

    [Description(
        "Where detectability takes its noise from. Default: projections, for quadratically penalised likelihood, or else volumes."
    )]
    public DetectabilitySource? DetectabilityFrom { get; init; }

    [
        Description("The noisy scans of each orbit for detectability. Default: 3 for projections, 30 for volumes."),
        Limits(3, 10_000)
    ]
    public int? Repeats { get; init; }

    [Description(
        "For volumes: pools noise over shifts of the task by up to this many voxels. Near metal that biases the result."
    )]
    [Limits(0, 16)]
    public int ShiftVoxels { get; init; }
}
