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
    Cupping,
    Contrast,
    ScatterError,
    Truncation,
    Observer,
    Calibration,
}

internal enum NoiseSource
{
    Auto,
    Uniform,
    Difference,
}

internal enum MtfSource
{
    Probes,
    Wires,
}

internal enum DetectabilitySource
{
    Projections,
    Volumes,
}

internal sealed record MeasurementSpec
{
    [Description("The ball in which image metrics are taken. Default: the field that all the orbits see.")]
    public RegionSpec? Region { get; init; }

    [
        Description("The radius round a wire that counts as its image. Default: 5 voxels, or more for coarse pixels."),
        Limits(0, 100, AboveMin = true)
    ]
    public double? WireWindowMm { get; init; }

    [Description(
        "probes reconstructs again with a straight line in each wire's place, and measures along the true axes; wires measures "
            + "the slanted wires' own images. Default: probes, where they can be used."
    )]
    public MtfSource? MtfFrom { get; init; }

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

    [Description("The line for cupping. Default: along x through the middle of the volume, over 70% of the patient's width.")]
    public LineSpec? Cupping { get; init; }

    [Description("The ball for contrast. Default: the first lesion.")]
    public BallSpec? Contrast { get; init; }

    [Description("The lesions and the design for observer.")]
    public ObserverSpec? Observer { get; init; }

    [Description("Also reconstructs and measures before each correction. Default: true.")]
    public bool? Before { get; init; }

    [Description("Also writes the phantom's own attenuation on the volume's grid.")]
    public bool? Truth { get; init; }
}

internal sealed record LineSpec
{
    [Description("One end."), Items(3), Limits(-1e4, 1e4)]
    public required double[] FromMm { get; init; }

    [Description("The other. All between must be one uniform tissue."), Items(3), Limits(-1e4, 1e4)]
    public required double[] ToMm { get; init; }

    [Description("The side of the square that is averaged across it. Default: 4 voxels."), Limits(0, 1000, AboveMin = true)]
    public double? WidthMm { get; init; }
}

internal sealed record BallSpec
{
    [Description("Its middle."), Items(3), Limits(-1e4, 1e4)]
    public double[] CenterMm { get; init; } = [0, 0, 0];

    [Description(Triples.InPatient), Items(3), Limits(-1e5, 1e5)]
    public double[]? PatientMm { get; init; }

    [Description("Its radius. The tissue round it must be uniform out to 2.2 times that."), Limits(0.05, 100)]
    public required double RadiusMm { get; init; }
}

internal sealed record RegionSpec
{
    [Description("Its middle."), Items(3), Limits(-1e4, 1e4)]
    public double[] CenterMm { get; init; } = [0, 0, 0];

    [Description(Triples.InPatient), Items(3), Limits(-1e5, 1e5)]
    public double[]? PatientMm { get; init; }

    [Description("Its radius."), Limits(0, 1e4, AboveMin = true)]
    public required double RadiusMm { get; init; }
}
