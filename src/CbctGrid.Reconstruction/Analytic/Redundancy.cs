using CbctGrid.Core;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Volumes;

namespace CbctGrid.Reconstruction.Analytic;

/// <summary>
/// Shares each line in the plane of the orbit between the two views that may see it. Each has a trust that falls smoothly to 0
/// at the ends of a short scan and at the near edge of an offset detector, and gets its part of the two trusts (Noo, Defrise,
/// Clackdoyle and Kudo, 2002). On a full scan with a centred detector that is a half.
/// </summary>
internal sealed class Redundancy
{
    private const double ArcTaper = Math.PI / 6;

    /// <summary>A detector whose near edge is within this share of its far edge counts as centred.</summary>
    private const double Centered = 0.97;

    /// <summary>The least share that a short scan accepts, since it cannot make up for the missing side.</summary>
    private const double CenteredEnough = 0.8;

    private readonly SourceCircle circle;
    private readonly double[] steps;
    private readonly double lead;
    private readonly double arc;
    private readonly double nearEdge;
    private readonly double farEdge;
    private readonly double farSide;

    public Redundancy(SourceCircle circle, VoxelGrid grid, ScanGeometry scan, Func<string, InputException> refuse)
    {
        this.circle = circle;
        var order = circle.Order;
        var angles = circle.Angles;
        double Gap(int i) =>
            i >= 0 && i < order.Length - 1 ? angles[order[i + 1]] - angles[order[i]]
            : circle.IsClosed ? Math.Tau - angles[order[^1]]
            : Gap(Math.Clamp(i, 0, order.Length - 2));
        steps = new double[order.Length];
        for (var i = 0; i < order.Length; i++)
            steps[order[i]] = (Gap(i - 1) + Gap(i)) / 2;
        lead = Gap(-1) / 2;
        arc = steps.Sum();

        // The edges that hold in every view, since a real panel shifts as the gantry turns.
        var fans = scan.Views.Select(view => EdgeAngles(view, scan.Detector)).ToArray();
        var low = fans.Max(fan => fan.Min());
        var high = fans.Min(fan => fan.Max());
        (nearEdge, farEdge, farSide) = high >= -low ? (-low, high, 1) : (high, -low, -1);
        if (nearEdge <= 0)
            throw refuse("in this scan the detector does not always reach past the axis of rotation");
        IsOffset = circle.IsClosed && nearEdge < Centered * farEdge;
        if (circle.IsClosed)
            return;

        if (nearEdge < CenteredEnough * farEdge)
            throw refuse($"with an offset detector it must be a full turn, not {double.RadiansToDegrees(arc):0.#} degrees");
        var reach = scan.Views.Max(view =>
            FaceCenters(grid).Max(point => Math.Abs(circle.FanAngle(view.Source, point - view.Source)))
        );
        var needed = Math.PI + 2 * Math.Min(nearEdge, reach);
        if (arc + Gap(-1) < needed)
        {
            throw refuse(
                $"it must cover half a turn plus the fan, here {double.RadiansToDegrees(needed):0.#} degrees, "
                    + $"not {double.RadiansToDegrees(arc):0.#}"
            );
        }
    }

    /// <summary>Whether the detector's far side makes up for its near side.</summary>
    public bool IsOffset { get; }

    /// <summary>A ray's share of its line, times the angle that its view stands for.</summary>
    public double Weight(int view, double fanAngle)
    {
        var angle = circle.Angles[view];
        var own = Trust(angle, fanAngle);
        var other = Trust(SourceCircle.Opposite(angle, fanAngle), -fanAngle);
        return own > 0 ? steps[view] * own / (own + other) : 0;
    }

    private static double Rise(double share) => Math.Pow(double.SinPi(Math.Clamp(share, 0, 1) / 2), 2);

    private static IEnumerable<Point3> FaceCenters(VoxelGrid grid) =>
        from axis in Enumerable.Range(0, 3)
        from side in new[] { -0.5, 0.5 }
        select grid.Center() + side * grid.Size(axis) * grid.Steps[axis];

    private double Trust(double angle, double fanAngle)
    {
        if (circle.IsClosed)
            return IsOffset ? Rise((farSide * fanAngle + nearEdge) / (2 * Math.Min(nearEdge, farEdge - nearEdge))) : 1;
        var along = SourceCircle.Wrap(angle + lead);
        return Rise(along / ArcTaper) * Rise((arc - along) / ArcTaper);
    }

    private double[] EdgeAngles(View view, DetectorSize detector)
    {
        var across = detector.Columns / 2.0 * view.ColumnStep;
        var up = detector.Rows / 2.0 * view.RowStep;
        return
        [
            .. new[] { across, -across, up, -up }.Select(edge =>
                circle.FanAngle(view.Source, view.DetectorCenter + edge - view.Source)
            ),
        ];
    }
}
