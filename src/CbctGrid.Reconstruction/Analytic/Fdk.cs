using System.Numerics;
using CbctGrid.Core;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Threading;
using CbctGrid.Core.Volumes;
using CbctGrid.Projection;
using CbctGrid.Projection.Projectors;
using CbctGrid.Projection.Projectors.ShearWarp;
using CbctGrid.Reconstruction.Corrections;
using CbctGrid.Reconstruction.Solving;

namespace CbctGrid.Reconstruction.Analytic;

/// <summary>Feldkamp, Davis and Kress (1984): weight, filter and backproject, a batch of views at a time.</summary>
internal sealed class Fdk(
    ReconstructionSettings settings,
    VoxelGrid grid,
    ScanGeometry scan,
    float[] projections,
    Checkpoint state
) : Solver(settings, state)
{
    private const int BatchViews = 48;

    /// <summary>A detector that faces away from the axis by more than this would need a huge upright one.</summary>
    private const double MaxSlantDegrees = 45;

    private readonly Layout layout = Analyze(grid, scan, settings.Lit);

    public static SolverKind Kind { get; } =
        new(
            "fdk",
            start => new Fdk(start.Settings, start.Grid, start.Scan, start.Projections, start.State),
            size => size.Whole(WorkingBytes(size.Grid, size.Scan, size.Settings.Lit))
        )
        {
            Iterates = false,
        };

    /// <summary>The memory beside the projections and the volume. Refuses a scan that FDK does not suit.</summary>
    private static long WorkingBytes(VoxelGrid grid, ScanGeometry scan, IReadOnlyList<PixelWindow>? lit)
    {
        var upright = Analyze(grid, scan, lit).Upright;
        return Projector.EstimateBytes(grid, upright) + sizeof(float) * BatchLength(upright);
    }

    protected override double Iterate(Workers workers)
    {
        var size = layout.Upright.Detector;
        var projector = new ShearWarpProjector(grid, layout.Upright);
        var images = HugePages.Allocate<float>(checked((int)BatchLength(layout.Upright)));
        var filters = Enumerable
            .Range(0, workers.Count)
            .Select(_ => new RampFilter(size.Columns, Settings.Window, Settings.Cutoff))
            .ToArray();
        var steps = ViewSteps.Of(layout.Circle);
        Array.Clear(Volume);
        foreach (var views in layout.Circle.Order.Chunk(BatchViews))
        {
            workers.For(views.Length, (i, slot) =>
            {
                var image = images.AsSpan(i * size.Pixels, size.Pixels);
                Weight(views[i], steps[views[i]], image);
                filters[slot].Apply(image);
            });
            projector.AddDistanceWeighted(images, views, Slab.Whole(grid, Volume), workers);
        }

        return 0;
    }

    private static long BatchLength(ScanGeometry upright) =>
        (long)upright.Detector.Pixels * Math.Min(BatchViews, upright.Views.Count);

    private static Layout Analyze(VoxelGrid grid, ScanGeometry scan, IReadOnlyList<PixelWindow>? lit)
    {
        static InputException Refuse(string reason) =>
            new($"FDK needs a circular orbit, and {reason}. Use an iterative method such as sirt, which takes any orbit.");

        var circle = new SourceCircle(scan, Refuse);
        if (
            scan.Views.Any(view =>
                !(view.Normal().AngleTo(circle.Inward(view.Source)) < double.DegreesToRadians(MaxSlantDegrees))
            )
        )
            throw Refuse($"its detector must face the axis to within {MaxSlantDegrees} degrees");
        var redundancy = new Redundancy(circle, grid, lit is null ? MeasuredField.Whole(scan) : new(scan, lit), Refuse);
        return new(circle, redundancy, UprightScan.For(scan, circle, redundancy));
    }

    /// <summary>
    /// Each ray is weighted by its redundancy and by how fast the source moves across it, which is the radius times the familiar
    /// cosine. The constant takes the filter from pixels to millimetres and the depth from a share to a length.
    /// </summary>
    private void Weight(int index, double viewStep, Span<float> image)
    {
        var view = layout.Upright.Views[index];
        var size = layout.Upright.Detector;
        var realFromUpright = scan.Views[index].DetectorFromWorld(scan.Detector) * view.DetectorFromWorld(size).Inverse();
        var measured = projections.AsSpan(index * scan.Detector.Pixels, scan.Detector.Pixels);
        var toCenter = layout.Circle.Center - view.Source;
        var level = view.Project(size, layout.Circle.Center).Row;
        var step = view.ColumnStep;
        var constant = viewStep / (view.SourceToDetector() * step.Length());
        var columnWeights = Enumerable
            .Range(0, size.Columns)
            .Select(column => layout.Circle.FanAngle(view.Source, view.PixelPosition(size, column, level) - view.Source))
            .Select(fanAngle => (float)(constant * layout.Redundancy.Share(index, fanAngle)))
            .ToArray();
        for (var row = 0; row < size.Rows; row++)
        {
            var values = image.Slice(row * size.Columns, size.Columns);
            UprightScan.ReadRow(measured, scan.Detector, realFromUpright, row, values);
            var ray = view.PixelPosition(size, 0, row) - view.Source;
            var speed = (float)ray.Dot(toCenter);
            var speedStep = (float)step.Dot(toCenter);
            var square0 = (float)ray.Dot(ray);
            var square1 = (float)(2 * ray.Dot(step));
            var square2 = (float)step.Dot(step);
            var i = 0;
            for (
                var at = Vector<float>.Indices;
                i + Vector<float>.Count <= values.Length;
                i += Vector<float>.Count, at += new Vector<float>(Vector<float>.Count)
            )
            {
                var slanted =
                    (new Vector<float>(speed) + at * speedStep)
                    / Vector.SquareRoot(new Vector<float>(square0) + at * (new Vector<float>(square1) + at * square2));
                (new Vector<float>(values[i..]) * new Vector<float>(columnWeights, i) * slanted).CopyTo(values[i..]);
            }

            for (; i < values.Length; i++)
                values[i] *= columnWeights[i] * (speed + i * speedStep) / MathF.Sqrt(square0 + i * (square1 + i * square2));
        }
    }

    private sealed record Layout(SourceCircle Circle, Redundancy Redundancy, ScanGeometry Upright);
}
