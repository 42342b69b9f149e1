using CbctGrid.Core.Orbits;
using CbctGrid.Studies.Specs;
using CbctGrid.Studies.Yaml;

namespace CbctGrid.Studies.Search;

/// <summary>
/// Maps points onto the orbits of a family, as a study would write them. The unit cube holds them all. Beyond it angles wrap and
/// bounded parameters fold back, so a search needs no bounds.
/// </summary>
internal sealed record OrbitSpace(SearchFamily Type, int Views, double[] ArcDeg, double MaxElevationDeg, int Parts)
{
    public int Dimensions =>
        Type switch
        {
            SearchFamily.Circle => 4,
            SearchFamily.Sinusoid => 5,
            SearchFamily.Fourier => 2 + OrbitFamilies.FourierTerms,
            SearchFamily.Spline => 2 + Parts,
            _ => 4 * Parts,
        };

    public static OrbitSpace Of(SearchFamilySpec spec, Place place)
    {
        if (spec.ArcDeg[0] > spec.ArcDeg[1])
            throw place["arc_deg"].Error("give the shorter arc first.");
        if (spec is { Knots: not null, Type: not SearchFamily.Spline })
            throw place["knots"].Error("this key goes with the type spline.");
        if (spec is { Arcs: not null, Type: not SearchFamily.MultiArc })
            throw place["arcs"].Error("this key goes with the type multi-arc.");
        var parts = spec.Type == SearchFamily.Spline ? spec.Knots ?? 8 : spec.Arcs ?? 2;
        return new(spec.Type, spec.Views, spec.ArcDeg, spec.MaxElevationDeg, parts);
    }

    public FamilySpec At(double[] point, string name)
    {
        TurningSpec Turning(TurningSpec spec) => spec with { StartDeg = Azimuth(point[0]), ArcDeg = Arc(point[1], 1) };
        return Type switch
        {
            SearchFamily.Circle => Turning(
                new CircleSpec
                {
                    Name = name,
                    Views = Views,
                    TiltDeg = Elevation(point[2]),
                    TiltAxis = [Math.Round(double.CosPi(point[3]), 4), Math.Round(double.SinPi(point[3]), 4), 0],
                }
            ),
            SearchFamily.Sinusoid => Turning(
                new SinusoidSpec
                {
                    Name = name,
                    Views = Views,
                    AmplitudeDeg = Between(point[2], 0, MaxElevationDeg),
                    Cycles = Between(point[3], 1, 4),
                    PhaseDeg = Azimuth(point[4]),
                }
            ),
            SearchFamily.Fourier => Turning(
                new FourierSpec
                {
                    Name = name,
                    Views = Views,
                    WeightsDeg = Weights(point[2..]),
                }
            ),
            SearchFamily.Spline => Turning(
                new SplineSpec
                {
                    Name = name,
                    Views = Views,
                    ElevationsDeg = [.. point[2..].Select(Elevation)],
                }
            ),
            _ => new MultiArcSpec
            {
                Name = name,
                Views = Views,
                Arcs =
                [
                    .. point
                        .Chunk(4)
                        .Select(arc => new ArcSpec
                        {
                            StartDeg = Azimuth(arc[0]),
                            ArcDeg = Arc(arc[1], Parts),
                            ElevationDeg = [Elevation(arc[2]), Elevation(arc[3])],
                        }),
                ],
            },
        };
    }

    private static double Azimuth(double x) => Math.Round(360 * (x - Math.Floor(x)), 2);

    private static double Between(double x, double from, double to) =>
        Math.Round(double.Lerp(from, to, Math.Abs(x - 2 * Math.Round(x / 2))), 2);

    private double Arc(double x, int arcs) => Between(x, ArcDeg[0] / arcs, ArcDeg[1] / arcs);

    private double Elevation(double x) => Between(x, -MaxElevationDeg, MaxElevationDeg);

    /// <summary>Higher orders get less room, and the sum is scaled down where it would pass the largest elevation.</summary>
    private double[] Weights(double[] point)
    {
        const int Probes = 180;

        // The most that a wave of the fourth order can rise between two probes.
        const double Margin = 1.003;
        var weights = point.Select((x, term) => Elevation(x) / Math.Max(1, (term + 1) / 2)).ToArray();
        var peak =
            Margin
            * Enumerable.Range(0, Probes).Max(probe => Math.Abs(OrbitFamilies.FourierElevation(weights, 360.0 * probe / Probes)));
        return [.. weights.Select(weight => Math.Round(peak > MaxElevationDeg ? weight * MaxElevationDeg / peak : weight, 3))];
    }
}
