using System.ComponentModel;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Materials;
using CbctGrid.Core.Phantoms;
using CbctGrid.Projection.Imaging;
using CbctGrid.Studies.Scenes;
using CbctGrid.Studies.Yaml;

namespace CbctGrid.Studies.Specs;

internal sealed record CollimationSpec
{
    // A field needs some area to have a solid angle.
    private const double PencilMm = 1e-3;

    [
        Description(
            "The field in the plane of the detector, along its columns and rows; with target_mm, at the target. 0 is a pencil beam."
        ),
        Items(2, OrOne = true),
        Limits(0, 1e4)
    ]
    public required double[] SizeMm { get; init; }

    [Description("From the detector's middle to the field's."), Items(2), Limits(-1e4, 1e4)]
    public double[] OffsetMm { get; init; } = [0, 0];

    [Description("A point that the field follows from view to view."), Items(3), Limits(-1e4, 1e4)]
    public double[]? TargetMm { get; init; }

    public Field Build(double detectorWidth, double detectorHeight, Place place)
    {
        var field = new Field(Math.Max(SizeMm[0], PencilMm), Math.Max(SizeMm[1], PencilMm), OffsetMm[0], OffsetMm[1])
        {
            Target = TargetMm?.ToPoint3(),
        };
        if (TargetMm is not null && OffsetMm is not [0, 0])
            throw place["offset_mm"].Error("a field that follows a target has no offset. Remove it.");
        return
            2 * Math.Abs(field.ColumnOffset) < field.Width + detectorWidth
            && 2 * Math.Abs(field.RowOffset) < field.Height + detectorHeight
            ? field
            : throw place["offset_mm"]
                .Error(
                    $"the beam misses the detector, which is {detectorWidth:0.#} x {detectorHeight:0.#} mm. Use a smaller offset."
                );
    }
}

internal sealed record BowtieSpec
{
    [Description("The name of a material or the symbol of an element.")]
    public required string Material { get; init; }

    [Description("Rising fan angles. If none is negative, the filter is symmetric."), Items(2, 1000), Limits(-89, 89)]
    public required double[] AnglesDeg { get; init; }

    [Description("The path through the filter at each angle."), Items(2, 1000), Limits(0, 1000)]
    public required double[] ThicknessMm { get; init; }

    public Bowtie Build(Material material, Place place) =>
        AnglesDeg.Length != ThicknessMm.Length
            ? throw place["thickness_mm"]
                .Error($"there are {ThicknessMm.Length} thicknesses for {AnglesDeg.Length} angles. Give one for each.")
        : AnglesDeg.Zip(AnglesDeg.Skip(1)).Any(pair => pair.Second <= pair.First)
            ? throw place["angles_deg"].Error("the angles must rise from one to the next.")
        : new(material, AnglesDeg, ThicknessMm);
}

internal sealed record GridSpec
{
    [Description("The height of the lead strips over the gap between them."), Limits(1, 50)]
    public double Ratio { get; init; } = 10;

    [Description("Strips in each centimetre."), Limits(1, 300)]
    public double LinesPerCm { get; init; } = 60;

    [Description("The thickness of a strip."), Limits(0, 5, AboveMin = true)]
    public double StripMm { get; init; } = 0.03;

    [Description("The share of primary photons that pass."), Limits(0.01, 1)]
    public double PrimaryTransmission { get; init; } = 0.75;

    public AntiScatterGrid Build(Place place) =>
        StripMm < 10 / LinesPerCm
            ? new(Ratio, LinesPerCm, StripMm, PrimaryTransmission)
            : throw place["strip_mm"]
                .Error($"strips of {StripMm} mm leave no gap at {LinesPerCm} lines a cm. Use thinner strips.");
}

/// <summary>A flat table top: a foam core in a carbon-fibre shell.</summary>
internal sealed record TableSpec
{
    [Description("Across the patient."), Limits(10, 2000)]
    public double WidthMm { get; init; } = 450;

    [Description("Along z. Default: the phantom's length and 100 mm more at each end."), Limits(10, 5000)]
    public double? LengthMm { get; init; }

    [Description("With the shell."), Limits(1, 200)]
    public double ThicknessMm { get; init; } = 40;

    [Description("The thickness of the carbon fibre round the foam."), Limits(0.01, 100)]
    public double ShellMm { get; init; } = 1.5;

    [
        Description(
            "The y of the face that the patient lies on, or its x for a patient on the side. Default: just under the body."
        ),
        Limits(-1e4, 1e4)
    ]
    public double? TopMm { get; init; }

    /// <param name="patient">Round the body.</param>
    /// <param name="down">Toward the floor: along x or y.</param>
    public IEnumerable<Body> Under(Bounds patient, Vec3 down)
    {
        var axis = down.X != 0 ? 0 : 1;
        var sign = down[axis];
        var top = TopMm ?? (sign > 0 ? patient.Max[axis] : patient.Min[axis]);

        // A table that is placed by hand lies on the positive side of top_mm, as long as that keeps it clear of the patient.
        if (TopMm + ThicknessMm <= patient.Min[axis] + 1e-9)
            sign = 1;
        var center = patient.Center() + (top + sign * ThicknessMm / 2 - patient.Center()[axis]) * Vec3.Unit(axis);
        var size =
            ThicknessMm * Vec3.Unit(axis) + WidthMm * Vec3.Unit(1 - axis) + (LengthMm ?? patient.Size().Z + 200) * Vec3.UnitZ;
        yield return new(Shape.Box(center, size), MaterialLibrary.Find("carbon-fiber")!, SceneLabels.Table);
        if (size - 2 * ShellMm * new Vec3(1, 1, 1) is { X: > 0, Y: > 0, Z: > 0 } core)
            yield return new(Shape.Box(center, core), MaterialLibrary.Find("foam")!, SceneLabels.Table);
    }
}
