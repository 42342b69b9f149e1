using CbctGrid.Core.Geometry;

namespace CbctGrid.Transport.Scatter;

/// <summary>
/// Chooses the views of an orbit whose scatter is simulated, and interpolates the others from them. The orbit is cut wherever
/// it jumps or turns a corner, and nothing is interpolated across a cut, so views in no order at all are each simulated.
/// </summary>
internal sealed class ViewSampling
{
    private const double CornerDeg = 30;

    // For each view, how far the C-arm has moved so far, and the simulated views of its stretch.
    private readonly double[] travelledDeg;
    private readonly int[][] stretches;

    /// <param name="views">In the order in which they are taken.</param>
    /// <param name="spacingDeg">The most that the C-arm moves from one simulated view to the next.</param>
    /// <param name="beamChangeDeg">What the beam's change from the view before counts as, by the view's index; or null.</param>
    public ViewSampling(IReadOnlyList<View> views, double spacingDeg, Func<int, double>? beamChangeDeg = null)
    {
        travelledDeg = new double[views.Count];
        stretches = new int[views.Count][];
        for (var view = 1; view < views.Count; view++)
            travelledDeg[view] =
                travelledDeg[view - 1] + Movement(views[view - 1], views[view]) + (beamChangeDeg?.Invoke(view) ?? 0);
        for (int first = 0, last = 0; first < views.Count; first = ++last)
        {
            while (
                last + 1 < views.Count
                && travelledDeg[last + 1] - travelledDeg[last] <= spacingDeg
                && (last == first || !IsCorner(views, last))
            )
                last++;
            Array.Fill(stretches, Spread(first, last, spacingDeg), first, last - first + 1);
        }

        Simulated = [.. stretches.Distinct().SelectMany(stretch => stretch)];
    }

    /// <summary>Ascending.</summary>
    public IReadOnlyList<int> Simulated { get; }

    /// <summary>The simulated views that a view is blended from: a cubic through the nearest four of its stretch.</summary>
    public IReadOnlyList<(int View, double Weight)> Neighbours(int view)
    {
        var stretch = stretches[view];
        var place = Array.BinarySearch(stretch, view);
        if (place >= 0)
            return [(view, 1)];
        var near = stretch.Skip(Math.Clamp(~place - 2, 0, Math.Max(0, stretch.Length - 4))).Take(4).ToArray();
        double Lagrange(int node) =>
            near.Where(other => other != node)
                .Aggregate(1.0, (product, other) =>
                    product * (travelledDeg[view] - travelledDeg[other]) / (travelledDeg[node] - travelledDeg[other])
                );
        return [.. near.Select(node => (node, Lagrange(node)))];
    }

    /// <summary>In degrees. A shift counts as the turn that moves a point 200 mm from the isocentre as far.</summary>
    private static double Movement(View from, View to)
    {
        static Point3 Middle(View view) => view.Source + view.Normal() * view.Normal().Dot(Point3.Origin - view.Source);
        var turn = Math.Max(
            from.Normal().AngleTo(to.Normal()),
            Math.Max(from.ColumnStep.AngleTo(to.ColumnStep), from.RowStep.AngleTo(to.RowStep))
        );
        double Change(Func<View, double> distance) => Math.Abs(distance(to) - distance(from));
        var shift =
            (Middle(to) - Middle(from)).Length()
            + Change(view => (view.Source - Middle(view)).Length())
            + Change(view => (view.DetectorCenter - Middle(view)).Dot(view.Normal()))
            + Change(view => (view.DetectorCenter - Middle(view)).Dot(view.ColumnStep.Normalized()))
            + Change(view => (view.DetectorCenter - Middle(view)).Dot(view.RowStep.Normalized()));
        return double.RadiansToDegrees(double.Hypot(turn, shift / 200));
    }

    /// <summary>Whether the source changes direction at a view, or its step grows or shrinks abruptly.</summary>
    private static bool IsCorner(IReadOnlyList<View> views, int view)
    {
        var before = views[view].Source - views[view - 1].Source;
        var after = views[view + 1].Source - views[view].Source;
        return double.RadiansToDegrees(before.AngleTo(after)) > CornerDeg || after.Length() > 3 * before.Length() + 1e-6;
    }

    private int[] Spread(int first, int last, double spacingDeg)
    {
        var length = travelledDeg[last] - travelledDeg[first];
        var intervals = (int)Math.Ceiling(length / spacingDeg - 1e-6);
        int Nearest(double degrees) =>
            Enumerable.Range(first, last - first + 1).MinBy(view => Math.Abs(travelledDeg[view] - degrees));
        return
        [
            .. Enumerable
                .Range(0, intervals + 1)
                .Select(node => Nearest(travelledDeg[first] + length * node / Math.Max(1, intervals)))
                .Distinct(),
        ];
    }
}
