using System.ComponentModel;
using CbctGrid.Specs;

namespace CbctGrid.Methods.Measures;

internal enum NoiseSource
{
    Auto,
    Uniform,
    Difference,
}

/// <summary>What the measure adds to <c>measurement</c>.</summary>
internal sealed record NoiseKeys
{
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
}
