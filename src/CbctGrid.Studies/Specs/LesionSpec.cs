using System.ComponentModel;
using CbctGrid.Studies.Yaml;

namespace CbctGrid.Studies.Specs;

internal enum ObserverBackground
{
    Varying,
    Fixed,
}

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

internal sealed record ObserverSpec : LesionShapeSpec
{
    [Description("varying puts lesions at new places in each scan; fixed keeps the places and subtracts a noise-free scan.")]
    public ObserverBackground Background { get; init; }

    [Description("The noisy scans of each orbit. A measured orbit has one."), Limits(1, 10_000)]
    public int Scans { get; init; } = 10;

    [
        Description("The labels of the phantom that lesions go in. Default: all of about water's density."),
        Items(1, 256, OrOne = true)
    ]
    public string[]? Labels { get; init; }

    [Description("Keeps lesions in a box of this size round the middle of the volume."), Items(3, OrOne = true), Limits(0, 1e4)]
    public double[]? WithinMm { get; init; }

    [Description("White noise that the observer adds to each pixel."), Limits(0, 1e4)]
    public double InternalNoiseHu { get; init; }
}
