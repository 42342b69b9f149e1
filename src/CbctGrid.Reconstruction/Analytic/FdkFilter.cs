using System.Numerics;
using CbctGrid.Core;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Threading;
using CbctGrid.Core.Volumes;
using CbctGrid.Reconstruction.Corrections;
using CbctGrid.Reconstruction.Solving;

namespace CbctGrid.Reconstruction.Analytic;

/// <summary>The half of <see cref="Fdk"/> that works on each view alone: it weights the view, sets it upright and filters it.</summary>
internal sealed class FdkFilter
{
    /// <summary>The views that are backprojected in one call.</summary>
    public const int BatchViews = 48;

    /// <summary>A detector that faces away from the axis by more than this would need a huge upright one.</summary>
    private const double MaxSlantDegrees = 45;

    private readonly ReconstructionSettings settings;
    private readonly ScanGeometry scan;
    private readonly SourceCircle circle;
    private readonly Redundancy redundancy;
    private readonly double[] steps;

    /// <summary>Refuses a scan that FDK does not suit.</summary>
    public FdkFilter(ReconstructionSettings settings, VoxelGrid grid, ScanGeometry scan)
    {
        this.settings = settings;
        this.scan = scan;
        var lit = settings.Lit;
        static InputException Refuse(string reason) =>
            new($"FDK needs a circular orbit, and {reason}. Use an iterative method such as sirt, which takes any orbit.");

        circle = new SourceCircle(scan, Refuse);
        if (
            scan.Views.Any(view =>
                !(view.Normal().AngleTo(circle.Inward(view.Source)) < double.DegreesToRadians(MaxSlantDegrees))
            )
        )
            throw Refuse($"its detector must face the axis to within {MaxSlantDegrees} degrees");
        redundancy = new Redundancy(circle, grid, lit is null ? MeasuredField.Whole(scan) : new(scan, lit), Refuse);
        Upright = UprightScan.For(scan, circle, redundancy);
        steps = ViewSteps.Of(circle);
    }

    /// <summary>The geometry of the filtered images.</summary>
    public ScanGeometry Upright { get; }

    /// <summary>The views in the order of their angles, as they are backprojected.</summary>
    public IEnumerable<int[]> Batches => circle.Order.Chunk(BatchViews);

    /// <summary>One filter for each thread.</summary>
    public RampFilter[] RampsFor(Workers workers) =>
        [
            .. Enumerable
                .Range(0, workers.Count)
                .Select(_ => new RampFilter(Upright.Detector.Columns, settings.Window, settings.Cutoff)),
        ];

    /// <summary>Makes a view's upright image from its line integrals.</summary>
    public void Apply(int view, ReadOnlySpan<float> measured, RampFilter ramp, Span<float> image)
    {
        Weight(view, measured, image);
        ramp.Apply(image);
    }

    /// <summary>
    /// Each ray is weighted by its redundancy and by how fast the source moves across it, which is the radius times the familiar
    /// cosine. The constant takes the filter from pixels to millimetres and the depth from a share to a length.
    /// </summary>
    private void Weight(int index, ReadOnlySpan<float> measured, Span<float> image)
    {
        var view = Upright.Views[index];
        var size = Upright.Detector;
        var realFromUpright = scan.Views[index].DetectorFromWorld(scan.Detector) * view.DetectorFromWorld(size).Inverse();
        var toCenter = circle.Center - view.Source;
        var level = view.Project(size, circle.Center).Row;
        var step = view.ColumnStep;
        var constant = steps[index] / (view.SourceToDetector() * step.Length());
        var columnWeights = Enumerable
            .Range(0, size.Columns)
            .Select(column => circle.FanAngle(view.Source, view.PixelPosition(size, column, level) - view.Source))
            .Select(fanAngle => (float)(constant * redundancy.Share(index, fanAngle)))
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
}
