using CbctGrid.Core.Geometry;
using CbctGrid.Core.Orbits;

namespace CbctGrid.Planning.Motion;

/// <summary>Where a C-arm's two ends are, in mm.</summary>
/// <param name="Source">The focal spot.</param>
/// <param name="Detector">The middle of the detector's face.</param>
/// <param name="Frame">A rotation whose x runs along the detector's columns and whose y runs along the beam.</param>
internal readonly record struct Placement(Point3 Source, Point3 Detector, Matrix3 Frame)
{
    public static Placement Of(CArm arm, Pose pose) =>
        new(
            Point3.Origin + pose.Shift - arm.SourceToAxis * pose.WorldFromArm.Y,
            pose.WorldFromArm * new Point3(arm.ColumnOffset, arm.SourceToDetector - arm.SourceToAxis, arm.RowOffset) + pose.Shift,
            pose.WorldFromArm
        );

    public static Placement Of(View view)
    {
        var across = view.ColumnStep.Normalized();
        var along = view.Normal();
        return new(view.Source, view.DetectorCenter, new(across, along, across.Cross(along)));
    }

    /// <summary>The way to another placement by the shortest rotation, for a parameter from 0 to 1.</summary>
    public Func<double, Placement> MoveTo(Placement to)
    {
        var from = this;
        var turn = to.Frame * Frame.Transposed();
        var sine = new Vec3(turn.Y.Z - turn.Z.Y, turn.Z.X - turn.X.Z, turn.X.Y - turn.Y.X) / 2;
        var degrees = double.RadiansToDegrees(Math.Atan2(sine.Length(), (turn.X.X + turn.Y.Y + turn.Z.Z - 1) / 2));

        // Half a turn has no sine to take the axis from, but any vector plus its image lies along the axis.
        var axis =
            sine.Length() > 1e-7 ? sine : Enumerable.Range(0, 3).Select(i => turn[i] + Vec3.Unit(i)).MaxBy(v => v.Length());
        var source = turn.Transposed() * to.Source - Source;
        var detector = turn.Transposed() * to.Detector - Detector;
        return t =>
        {
            var part = Matrix3.Rotation(axis, t * degrees);
            return new(part * (from.Source + t * source), part * (from.Detector + t * detector), part * from.Frame);
        };
    }
}

/// <summary>One movement from rest to rest.</summary>
/// <param name="At">The placement for a parameter from 0 to 1.</param>
/// <param name="Views">The parameters at which views are taken, rising; none for a move between arcs.</param>
/// <param name="Samples">At even steps from 0 to 1, so close that the path between two of them is all but straight.</param>
internal sealed record Stroke(Func<double, Placement> At, double[] Views, Placement[] Samples)
{
    private const int MinPieces = 181;
    private const int MaxPieces = 200_000;
    private const double LongestStepRadians = 0.05;

    public static Stroke Of(Func<double, Placement> at, double[] views, int leastPieces = MinPieces)
    {
        for (var pieces = leastPieces; ; pieces *= 2)
        {
            var samples = new Placement[pieces + 1];
            var longest = 0.0;
            for (var i = 0; i <= pieces; i++)
            {
                samples[i] = at(i / (double)pieces);
                longest = Math.Max(longest, (samples[i].Frame.Y - samples[Math.Max(0, i - 1)].Frame.Y).Length());
            }

            if (longest <= LongestStepRadians || pieces > MaxPieces)
                return new(at, views, samples);
        }
    }
}

/// <summary>All that a C-arm drives for one scan: its arcs, and the moves between them.</summary>
internal sealed record ArmPath(IReadOnlyList<Stroke> Strokes)
{
    private const int PiecesOfMove = 16;

    /// <summary>In a file, a step between views that is this many times the median is a move between arcs.</summary>
    private const double Jump = 5;

    public static ArmPath Of(CArm arm, Orbit orbit) =>
        Joined(
            orbit.Legs.Select(leg =>
            {
                var views = Enumerable.Range(0, leg.Views).Select(leg.ParameterOf).ToArray();
                return Stroke.Of(t => Placement.Of(arm, leg.PoseAt(t)), views);
            })
        );

    /// <summary>For views that have no formula. The arm goes from each to the next by the shortest rotation.</summary>
    public static ArmPath Through(IReadOnlyList<View> views)
    {
        var stops = views.Select(Placement.Of).ToArray();
        var steps = stops.Zip(stops.Skip(1), (from, to) => (to.Source - from.Source).Length()).ToArray();
        var usual = steps.Order().ElementAtOrDefault(steps.Length / 2);
        int[] starts = [0, .. Enumerable.Range(1, steps.Length).Where(view => steps[view - 1] > Jump * usual), stops.Length];
        return Joined(starts.Zip(starts.Skip(1), (first, end) =>
            {
                var moves = Enumerable
                    .Range(first, Math.Max(1, end - first - 1))
                    .Select(view => stops[view].MoveTo(stops[Math.Min(view + 1, end - 1)]))
                    .ToArray();
                Placement At(double t)
                {
                    var move = Math.Min((int)(t * moves.Length), moves.Length - 1);
                    return moves[move](t * moves.Length - move);
                }

                return Stroke.Of(
                    At,
                    [.. Enumerable.Range(0, end - first).Select(view => view / (double)moves.Length)],
                    2 * moves.Length
                );
            }));
    }

    private static ArmPath Joined(IEnumerable<Stroke> arcs)
    {
        var strokes = new List<Stroke>();
        foreach (var arc in arcs)
        {
            if (strokes.Count > 0)
                strokes.Add(Stroke.Of(strokes[^1].Samples[^1].MoveTo(arc.Samples[0]), [], PiecesOfMove));
            strokes.Add(arc);
        }

        return new(strokes);
    }
}
