using CbctGrid.Core.Geometry;
using MathNet.Numerics.LinearAlgebra;

namespace CbctGrid.Core.Orbits;

/// <summary>Where a scan turns, found from its views alone. Lengths are in mm.</summary>
/// <param name="Isocenter">The point that the principal rays pass nearest to.</param>
/// <param name="Axis">The unit vector that the views turn about, on average. Its sign means nothing.</param>
internal sealed record ScanFrame(Point3 Isocenter, Vec3 Axis)
{
    /// <summary>How strongly the hint pulls, against one view's ray. It decides only what the rays leave open.</summary>
    private const double HintWeight = 1e-9;

    /// <param name="scan">The views.</param>
    /// <param name="hint">Parallel rays do not cross. Then the isocentre is the point on them that is nearest to this.</param>
    public static ScanFrame Of(ScanGeometry scan, Point3 hint = default) =>
        new(FindIsocenter(scan.Views, hint), FindAxis(scan.Views));

    /// <summary>The median of each coordinate.</summary>
    public static Point3 Median(IReadOnlyList<Point3> points) =>
        new(Median(points.Select(p => p.X)), Median(points.Select(p => p.Y)), Median(points.Select(p => p.Z)));

    /// <summary>0, 1 or 2 for the one of x, y and z that the axis is nearest to.</summary>
    public int NearestAxis() => Enumerable.Range(0, 3).MaxBy(axis => Math.Abs(Axis[axis]));

    /// <summary>From a view's source to the isocentre, along its principal ray. It is held between source and detector.</summary>
    public double SourceToAxis(View view)
    {
        var toDetector = view.SourceToDetector();
        return Math.Round(Math.Clamp(view.Normal().Dot(Isocenter - view.Source), 0.01 * toDetector, toDetector), 4);
    }

    /// <summary>The side of a view's pixel at the isocentre.</summary>
    public double PixelMm(View view) =>
        Math.Sqrt(view.ColumnStep.Cross(view.RowStep).Length()) * SourceToAxis(view) / view.SourceToDetector();

    /// <summary>
    /// Whether the detector's columns follow each other across the axis, as they do unless the panel is turned.
    /// </summary>
    public bool ColumnsRunAcross(View view) =>
        Math.Abs(view.ColumnStep.Normalized().Dot(Axis)) <= Math.Abs(view.RowStep.Normalized().Dot(Axis));

    /// <summary>The C-arm with the scan's median distances, pitches and offsets.</summary>
    public CArm ArmOf(ScanGeometry scan)
    {
        double Typical(Func<View, double> value) => Math.Round(Median(scan.Views.Select(value)), 6);
        return new(
            Typical(SourceToAxis),
            Typical(view => view.SourceToDetector()),
            scan.Detector,
            Typical(view => view.ColumnStep.Length()),
            Typical(view => view.RowStep.Length()),
            Typical(view => view.ColumnStep.Normalized().Dot(view.DetectorCenter - view.Source)),
            Typical(view => view.RowStep.Normalized().Dot(view.DetectorCenter - view.Source))
        );
    }

    private static double Median(IEnumerable<double> values)
    {
        var sorted = values.Order().ToArray();
        return (sorted[(sorted.Length - 1) / 2] + sorted[sorted.Length / 2]) / 2;
    }

    /// <summary>
    /// Least squares gives the point p with sum (I - n n')(p - s) = 0 over the rays from s along n. The median of the rays'
    /// nearest points to it then leaves out a few views that stray, such as those of the line in a circle-and-line orbit.
    /// </summary>
    private static Point3 FindIsocenter(IReadOnlyList<View> views, Point3 hint)
    {
        var pull = HintWeight * views.Count;
        Vec3[] columns = [pull * Vec3.UnitX, pull * Vec3.UnitY, pull * Vec3.UnitZ];
        var right = default(Vec3);
        foreach (var view in views)
        {
            var normal = view.Normal();
            var source = view.Source - hint;
            for (var axis = 0; axis < 3; axis++)
                columns[axis] += Vec3.Unit(axis) - normal[axis] * normal;
            right += source - normal.Dot(source) * normal;
        }

        var solved = CreateMatrix
            .Dense(3, 3, (row, column) => columns[column][row])
            .Solve(CreateVector.Dense([right.X, right.Y, right.Z]));
        var crossing = hint + new Vec3(solved[0], solved[1], solved[2]);
        var middle = Median([.. views.Select(view => view.Source + view.Normal().Dot(crossing - view.Source) * view.Normal())]);

        // Adding 0 turns -0 into 0, so that equal places are also written alike.
        return new(Math.Round(middle.X, 4) + 0, Math.Round(middle.Y, 4) + 0, Math.Round(middle.Z, 4) + 0);
    }

    /// <summary>
    /// The turns from view to view are summed with their signs made to agree, so arcs that run back add up too.
    /// </summary>
    private static Vec3 FindAxis(IReadOnlyList<View> views)
    {
        var turns = views.Zip(views.Skip(1), (from, to) => from.Normal().Cross(to.Normal())).ToArray();
        if (turns.All(turn => turn.Length() < 1e-9))
            return views[0].RowStep.Normalized();
        var axis = Vec3.Unit(Enumerable.Range(0, 3).MaxBy(each => turns.Sum(turn => Math.Abs(turn[each]))));
        for (var round = 0; round < 3; round++)
        {
            var guess = axis;
            axis = turns.Aggregate(default(Vec3), (sum, turn) => sum + (turn.Dot(guess) < 0 ? -turn : turn)).Normalized();
        }

        return axis;
    }
}
