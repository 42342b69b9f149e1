using CbctGrid.Core.Geometry;

namespace CbctGrid.Core.Orbits;

/// <summary>The families of orbits. Angles are in degrees and lengths in mm; a negative arc runs backwards.</summary>
internal static class OrbitFamilies
{
    public const int FourierTerms = 9;

    public static Orbit Circle(int views, double startDeg = 0, double arcDeg = 360) => Arc(views, startDeg, arcDeg, 0, 0);

    /// <summary>Azimuth and elevation both change at a steady rate.</summary>
    public static Orbit Arc(int views, double startDeg, double arcDeg, double fromElevationDeg, double toElevationDeg) =>
        Wavy(views, startDeg, arcDeg, t => double.Lerp(fromElevationDeg, toElevationDeg, t));

    /// <summary>Elevation is amplitude x sin(cycles x azimuth + phase).</summary>
    public static Orbit Sinusoid(
        int views,
        double startDeg,
        double arcDeg,
        double amplitudeDeg,
        double cycles,
        double phaseDeg
    ) => Wavy(views, startDeg, arcDeg, t => amplitudeDeg * double.SinPi((cycles * (startDeg + t * arcDeg) + phaseDeg) / 180));

    /// <summary>Elevation is the weighted sum of 1, sin a, cos a, sin 2a, ... cos 4a over the azimuth a.</summary>
    public static Orbit Fourier(int views, double startDeg, double arcDeg, IReadOnlyList<double> weightsDeg) =>
        Wavy(views, startDeg, arcDeg, t => FourierElevation(weightsDeg, startDeg + t * arcDeg));

    /// <summary>The weights scaled so that the largest elevation over a full turn is the given one.</summary>
    public static double[] ScaledFourierWeights(IReadOnlyList<double> weights, double maxElevationDeg)
    {
        var peak = Enumerable.Range(0, 3600).Max(tenth => Math.Abs(FourierElevation(weights, tenth / 10.0)));
        return [.. weights.Select(weight => peak > 0 ? weight * maxElevationDeg / peak : 0)];
    }

    /// <summary>
    /// Elevation is a uniform cubic B-spline with its control values spread evenly over the arc. It is periodic on a full
    /// turn; on any other arc it starts at the first control value and ends at the last.
    /// </summary>
    public static Orbit Spline(int views, double startDeg, double arcDeg, IReadOnlyList<double> controlsDeg)
    {
        var count = controlsDeg.Count;
        var periodic = IsFullTurn(arcDeg);
        double Control(int i) =>
            periodic ? controlsDeg[(i + count) % count]
            : i < 0 ? 2 * controlsDeg[0] - controlsDeg[1]
            : i >= count ? 2 * controlsDeg[^1] - controlsDeg[^2]
            : controlsDeg[i];

        var spans = periodic ? count : count - 1;
        return Wavy(views, startDeg, arcDeg, t =>
        {
            var span = Math.Min((int)(t * spans), spans - 1);
            var after = t * spans - span;
            var before = 1 - after;
            static double Near(double d) => 4 - 6 * d * d + 3 * d * d * d;
            return (
                    before * before * before * Control(span - 1)
                    + Near(after) * Control(span)
                    + Near(before) * Control(span + 1)
                    + after * after * after * Control(span + 2)
                ) / 6;
        });
    }

    /// <summary>Turns about z while it travels along z, centred on the isocentre.</summary>
    public static Orbit Helix(int views, double startDeg, double turns, double pitchMm) =>
        new(
            new Leg(views, false, t =>
                Pose.At(startDeg + 360 * turns * t, 0).Shifted((t - 0.5) * Math.Abs(turns) * pitchMm * Vec3.UnitZ)
            )
        );

    /// <summary>
    /// A circle, then a straight run along z, centred on the circle's plane, at the azimuth where the circle ends.
    /// </summary>
    public static Orbit CircleAndLine(int circleViews, double startDeg, double arcDeg, int lineViews, double lineMm) =>
        new(
            Circle(circleViews, startDeg, arcDeg).Legs[0],
            new Leg(lineViews, false, t => Pose.At(startDeg + arcDeg, 0).Shifted((t - 0.5) * lineMm * Vec3.UnitZ))
        );

    /// <summary>
    /// Legs driven one after the other, with the views shared out by the length of each; every leg gets at least one.
    /// </summary>
    public static Orbit Joined(int views, IReadOnlyList<Leg> legs)
    {
        var lengths = legs.Select(leg => leg.PathLength(1) + 1e-9).ToArray();
        var shares = lengths.Select(length => views * length / lengths.Sum()).ToArray();
        var counts = Enumerable.Repeat(1, legs.Count).ToArray();
        for (var given = legs.Count; given < views; given++)
            counts[Enumerable.Range(0, legs.Count).MaxBy(i => Math.Round(shares[i] - counts[i], 6))]++;
        return new([.. legs.Select((leg, i) => leg with { Views = counts[i] })]);
    }

    private static bool IsFullTurn(double arcDeg) => Math.Abs(arcDeg) == 360;

    private static Orbit Wavy(int views, double startDeg, double arcDeg, Func<double, double> elevationAt)
    {
        var closed = arcDeg != 0 && arcDeg % 360 == 0 && Math.Abs(elevationAt(1) - elevationAt(0)) < 1e-9;
        return new(new Leg(views, closed, t => Pose.At(startDeg + t * arcDeg, elevationAt(t))));
    }

    public static double FourierElevation(IReadOnlyList<double> weights, double azimuthDeg)
    {
        var elevation = weights[0];
        for (var order = 1; 2 * order < weights.Count; order++)
        {
            var (sin, cos) = double.SinCosPi(order * azimuthDeg / 180);
            elevation += weights[2 * order - 1] * sin + weights[2 * order] * cos;
        }

        return elevation;
    }
}
