using System.ComponentModel;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Volumes;
using CbctGrid.Pipeline.Keys;
using CbctGrid.Pipeline.Scenes;
using CbctGrid.Specs;
using CbctGrid.Transport.Dose;
using CbctGrid.Transport.Tallies;

namespace CbctGrid.Methods.Measures;

internal sealed record PointSpec
{
    [Description("What the results call it.")]
    public required string Name { get; init; }

    [Description("Where it is, in the scanner's frame."), Items(3), Limits(-2e4, 2e4)]
    public double[]? PositionMm { get; init; }

    [Description("Another name for position_mm."), Items(3), Limits(-2e4, 2e4)]
    public double[]? CenterMm { get; init; }

    [Description("In place of position_mm: the same point in the CT's own LPS coordinates."), Items(3), Limits(-1e5, 1e5)]
    public double[]? PatientMm { get; init; }

    /// <summary>Once it has been checked, and put in the scanner's frame.</summary>
    public Point3 Position() => (PositionMm ?? CenterMm)!.ToPoint3();

    public void Check(YamlLocation place)
    {
        if (new[] { PositionMm, CenterMm, PatientMm }.Count(given => given is not null) != 1)
            throw place.Error("give the point's place once: as position_mm, or in a CT's own coordinates as patient_mm.");
    }
}

internal sealed record PlaneSpec : PlacedSpec
{
    private const int MaxPixels = 40_000;
    private const int DefaultPixelsAcross = 40;

    [Description("The axis at right angles to it. Default: the vertical, so that it is a plan of the room.")]
    public Axis? Normal { get; init; }

    [Description("Its two sides, in the order x, y, z without the normal."), Items(2, OrOne = true), Limits(1e-2, 4e4)]
    public double[] SizeMm { get; init; } = [4000, 4000];

    [Description("The side of a pixel. Default: a fortieth of the longer side."), Limits(1e-3, 1e4)]
    public double? PixelMm { get; init; }

    /// <param name="down">Toward the floor.</param>
    /// <param name="place">Of the key.</param>
    public RoomPlane Build(Vec3 down, YamlLocation place)
    {
        var normal = (int)(Normal ?? (down.X != 0 ? Axis.X : Axis.Y));
        var pixel = PixelMm ?? SizeMm.Max() / DefaultPixelsAcross;
        List<double> counts = [.. SizeMm.Select(side => Math.Max(1, Math.Ceiling(side / pixel - 1e-6)))];
        if (counts[0] * counts[1] > MaxPixels)
            throw place["pixel_mm"]
                .Error(
                    $"a plane of {counts[0]} x {counts[1]} pixels is too large: the limit is {MaxPixels:N0}. Use larger pixels."
                );
        counts.Insert(normal, 1);
        return new(
            VoxelGrid.Centered((int)counts[0], (int)counts[1], (int)counts[2], new(pixel, pixel, pixel), CenterMm.ToPoint3()),
            normal
        );
    }
}

/// <summary>The rating of a tube's housing. The defaults are the usual limit, at a usual leakage technique.</summary>
internal sealed record LeakageSpec
{
    [Description("The air kerma that leaks in an hour, 1 m from the focal spot."), Limits(1e-6, 1e4)]
    public double MgyPerH { get; init; } = 1;

    [Description("The voltage at which that holds."), Limits(40, 150)]
    public double AtKvp { get; init; } = 150;

    [Description("The continuous current at which that holds."), Limits(1e-3, 1e3)]
    public double AtMa { get; init; } = 3.3;

    public TubeHousing Build(double? anodeDeg, YamlLocation place)
    {
        if (anodeDeg is null)
            throw place.Error("leakage needs the tube model. Give scanner.beam.kvp.");
        return TubeHousing.Rated(MgyPerH, AtKvp, AtMa, anodeDeg.Value)
            ?? throw place["mgy_per_h"]
                .Error("the tube gives less than that with no housing at all. The unit is mGy in an hour.");
    }
}
