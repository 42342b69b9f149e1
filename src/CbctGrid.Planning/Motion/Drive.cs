namespace CbctGrid.Planning.Motion;

/// <summary>When each view is taken and when the arm is at rest again, in seconds from its start.</summary>
internal sealed record Timetable(double[] Views, double Total);

/// <summary>How fast a C-arm can go. Angles are the source's travel over its distance from the axis.</summary>
/// <param name="SourceToAxis">In mm.</param>
/// <param name="SpeedDegS">The highest speed.</param>
/// <param name="AccelerationDegS2">The highest acceleration, along the path and sideways together.</param>
/// <param name="FramesPerS">The most views in a second.</param>
internal sealed record Drive(double SourceToAxis, double SpeedDegS, double AccelerationDegS2, double FramesPerS)
{
    /// <summary>
    /// Leaves some acceleration along the path in the tightest bend, so that the arm can slow into it and out of it.
    /// </summary>
    private const double SidewaysShare = 0.95;

    /// <summary>The quickest way along a path within the limits, with a stop at each end of each stroke.</summary>
    public Timetable Time(ArmPath path)
    {
        var views = new List<double>();
        var start = 0.0;
        foreach (var stroke in path.Strokes)
        {
            var (speeds, times) = Profile(stroke);
            foreach (var parameter in stroke.Views)
            {
                var piece = Math.Min((int)(parameter * (times.Length - 1)), times.Length - 2);
                var along = parameter * (times.Length - 1) - piece;
                var from = speeds[piece];
                var to = speeds[piece + 1];
                var speed = Math.Sqrt(double.Lerp(from * from, to * to, along));
                var share = from + speed > 0 ? along * (from + to) / (from + speed) : along;
                var time = start + double.Lerp(times[piece], times[piece + 1], share);

                // Where arcs meet or the arm stands still, it waits for the detector.
                var wait = views.Count > 0 ? Math.Max(0, views[^1] + 1 / FramesPerS - time) : 0;
                views.Add(time + wait);
                start += wait;
            }

            start += times[^1];
        }

        return new([.. views], start);
    }

    /// <summary>
    /// Speed and time at each sample: a pass forward that speeds up as it can, and one backward that brakes in time.
    /// </summary>
    private (double[] Speeds, double[] Times) Profile(Stroke stroke)
    {
        var samples = stroke.Samples;
        var pieces = stroke.Samples.Length - 1;
        var lengths = new double[pieces];
        var bends = new double[pieces + 1];
        var speeds = new double[pieces + 1];
        for (var i = 0; i < pieces; i++)
            lengths[i] = double.RadiansToDegrees((samples[i + 1].Source - samples[i].Source).Length() / SourceToAxis);
        var piecesPerView = stroke.Views is [var first, var second, ..] ? (second - first) * pieces : 1e9;
        for (var i = 1; i < pieces; i++)
        {
            // Only the bend within the sphere counts: a great circle at a steady speed needs no torque.
            var into = samples[i].Source - samples[i - 1].Source;
            var onward = samples[i + 1].Source - samples[i].Source;
            var turn = onward / (onward.Length() + 1e-9) - into / (into.Length() + 1e-9);
            var length = (lengths[i - 1] + lengths[i]) / 2 + 1e-12;
            bends[i] = (turn - turn.Dot(samples[i].Frame.Y) * samples[i].Frame.Y).Length() / length;
            speeds[i] = Math.Min(
                Math.Min(SpeedDegS, FramesPerS * piecesPerView * length),
                Math.Sqrt(SidewaysShare * AccelerationDegS2 / bends[i])
            );
        }

        void Limit(int from, int to)
        {
            double Reached(double speed, double bend) =>
                Math.Sqrt(
                    speeds[from] * speeds[from]
                        + 2
                            * lengths[Math.Min(from, to)]
                            * Math.Sqrt(Math.Max(0, AccelerationDegS2 * AccelerationDegS2 - Math.Pow(bend * speed * speed, 2)))
                );
            var hoped = Math.Min(speeds[to], Reached(speeds[from], bends[from]));
            speeds[to] = Math.Min(hoped, Reached(hoped, bends[to]));
        }

        for (var i = 0; i < pieces; i++)
            Limit(i, i + 1);
        for (var i = pieces; i > 0; i--)
            Limit(i, i - 1);
        var times = new double[pieces + 1];
        for (var i = 0; i < pieces; i++)
            times[i + 1] = times[i] + (lengths[i] > 1e-9 ? 2 * lengths[i] / (speeds[i] + speeds[i + 1]) : 0);
        return (speeds, times);
    }
}
