using System.ComponentModel;
using CbctGrid.Specs;

namespace CbctGrid.Methods.Measures;

internal sealed record BallSpec
{
    [Description("Its middle."), Items(3), Limits(-1e4, 1e4)]
    public double[] CenterMm { get; init; } = [0, 0, 0];

    [Description(Triples.InPatient), Items(3), Limits(-1e5, 1e5)]
    public double[]? PatientMm { get; init; }

    [Description("Its radius. The tissue round it must be uniform out to 2.2 times that."), Limits(0.05, 100)]
    public required double RadiusMm { get; init; }
}

/// <summary>What the measure adds to <c>measurement</c>.</summary>
internal sealed record ContrastKeys
{
    [Description("The ball for contrast. Default: the first lesion.")]
    public BallSpec? Contrast { get; init; }
}
