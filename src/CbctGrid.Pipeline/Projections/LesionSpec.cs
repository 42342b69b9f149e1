using System.ComponentModel;
using CbctGrid.Specs;

namespace CbctGrid.Pipeline.Projections;

/// <summary>What a lesion looks like, wherever it is.</summary>
internal record LesionShapeSpec
{
    [Description("Where it has half its contrast."), Limits(0.05, 100)]
    public double RadiusMm { get; init; } = 4;

    [Description("What it adds to the tissue that is there."), Limits(-1000, 1e4)]
    public double ContrastHu { get; init; } = -20;

    [Description("The width n of its edge, erf((r - radius) / n)."), Limits(0.01, 20)]
    public double EdgeMm { get; init; } = 0.8;

    public double Reach() => RadiusMm + 2 * EdgeMm;
}

internal sealed record LesionSpec : LesionShapeSpec
{
    [Description("Its middle."), Items(3), Limits(-1e4, 1e4)]
    public double[] CenterMm { get; init; } = [0, 0, 0];

    [Description(Triples.InPatient), Items(3), Limits(-1e5, 1e5)]
    public double[]? PatientMm { get; init; }
}
