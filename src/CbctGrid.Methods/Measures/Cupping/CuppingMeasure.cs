using CbctGrid.Core.Geometry;
using CbctGrid.Core.Volumes;
using CbctGrid.Pipeline.Comparisons;
using CbctGrid.Pipeline.Contracts;
using CbctGrid.Pipeline.Keys;
using CbctGrid.Pipeline.Scenes;
using CbctGrid.Results;
using CbctGrid.Results.Drawing;
using CbctGrid.Specs;

namespace CbctGrid.Methods.Measures;

internal sealed class CuppingMeasure : IMeasure
{
    public string Name => "cupping";

    public string Description => "How far the middle of a uniform line lies below its ends.";

    public IEnumerable<ISpecAddition> Keys => [new MoreKeys<MeasurementSpec, CuppingKeys>()];

    public IEnumerable<Metric> Metrics => CuppingStep.Known;

    public IEnumerable<Panel> Panels => [new(PagePart.Profiles, Draw)];

    public MeasurePlan Prepare(StudyContext study, YamlLocation place)
    {
        var grid = study.GridFor(this, place);
        var given = study.Spec.Measurement.Keys<CuppingKeys>().Cupping ?? AcrossPatient(grid, study.Phantom.Patient);
        var line = given with { WidthMm = given.WidthMm ?? 4 * grid.Spacing().X };
        CheckFits(line, grid, study.Root["measurement"]["cupping"]);
        return new ImageMeasure(images => new CuppingStep(images.Own, line));
    }

    private static LineSpec AcrossPatient(VoxelGrid grid, Patient patient)
    {
        var middle = grid.Center();
        var half = 0.35 * Math.Min((patient.Bounds ?? grid.Bounds()).Size().X, grid.Nx * grid.Spacing().X);
        return new() { FromMm = [middle.X - half, middle.Y, middle.Z], ToMm = [middle.X + half, middle.Y, middle.Z] };
    }

    private static void CheckFits(LineSpec line, VoxelGrid grid, YamlLocation place)
    {
        Point3[] ends = [line.FromMm.ToPoint3(), line.ToMm.ToPoint3()];
        if ((ends[1] - ends[0]).Length() < 4 * grid.Spacing().X)
            throw place.Error("the line is shorter than 4 voxels. Move its ends apart.");

        // The outermost of the 4 x 4 samples across the line lie three eighths of its width from its middle.
        var frame = Matrix3.TurningZOnto(ends[1] - ends[0]);
        Vec3[] diagonals = [frame.X + frame.Y, frame.X - frame.Y, -frame.X + frame.Y, -frame.X - frame.Y];
        if (!ends.All(end => diagonals.All(diagonal => grid.Bounds().Contains(end + 0.375 * line.WidthMm!.Value * diagonal))))
            throw place.Error($"the line, {line.WidthMm:0.#} mm wide, leaves the volume. Move its ends, or lower width_mm.");
    }

    private static Html Draw(ReportView view) =>
        Page.Section(
            "Cupping",
            "Cupping is the depth of a parabola through its line.",
            view.Plots(
                new LinePlot("Cupping", "along the line (mm)", "HU", view.Curves(CuppingStep.ProfileCurve)) { FromZero = false }
            )
        );
}
