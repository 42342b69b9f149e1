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
}

internal enum NoiseSource
{
    Auto,
    Uniform,
    Difference,
}

internal sealed record MeasurementSpec
{
    [Description("The radius round a wire that counts as its image. Default: 5 voxels, or more for a wide blur."), Limits(0, 100, AboveMin = true)]
    public double? WireWindowMm { get; init; }

    [Description("uniform uses uniform parts of the phantom, streaks included; difference scans twice and subtracts. auto is uniform where it can be.")]
    public NoiseSource NoiseFrom { get; init; }

    [Description("Noise is measured as near to this point as possible. Default: the middle of the volume."), Items(3), Limits(-1e4, 1e4)]
    public double[]? NoiseCenterMm { get; init; }
}
