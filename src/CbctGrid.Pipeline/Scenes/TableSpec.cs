using System.ComponentModel;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Materials;
using CbctGrid.Core.Phantoms;
using CbctGrid.Specs;

namespace CbctGrid.Pipeline.Scenes;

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
