using System.ComponentModel;
using CbctGrid.Core.Orbits;
using CbctGrid.Pipeline.Contracts;
using CbctGrid.Pipeline.Keys;
using CbctGrid.Pipeline.Scans;
using CbctGrid.Specs;

namespace CbctGrid.Methods.Orbits;

internal sealed class FourierFamily : ISearchableFamily
{
    public string Name => "fourier";

    public string Description => "The elevation is a sum of waves up to the fourth order.";

    public Type Spec => typeof(FourierSpec);

    public OrbitSpace SpaceOf(SearchFamilySpec search, YamlLocation place) => new Space(search);

    private sealed class Space(SearchFamilySpec search) : OrbitSpace(search, stream: 2)
    {
        public override int Dimensions => 2 + OrbitFamilies.FourierTerms;

        public override FamilySpec At(double[] point, string name) =>
            Turning(
                point,
                new FourierSpec
                {
                    Name = name,
                    Views = Views,
                    WeightsDeg = Weights(point[2..]),
                }
            );

        /// <summary>Higher orders get less room, and the sum is scaled down where it would pass the largest elevation.</summary>
        private double[] Weights(double[] point)
        {
            const int Probes = 180;

            // The most that a wave of the fourth order can rise between two probes.
            const double Margin = 1.003;
            var weights = point.Select((x, term) => Elevation(x) / Math.Max(1, (term + 1) / 2)).ToArray();
            var peak =
                Margin
                * Enumerable
                    .Range(0, Probes)
                    .Max(probe => Math.Abs(OrbitFamilies.FourierElevation(weights, 360.0 * probe / Probes)));
            return
            [
                .. weights.Select(weight => Math.Round(peak > MaxElevationDeg ? weight * MaxElevationDeg / peak : weight, 3)),
            ];
        }
    }
}

internal sealed record FourierSpec : TurningSpec
{
    [Description("Elevation is the sum of these times 1, sin a, cos a, sin 2a, ... cos 4a, for the azimuth a.")]
    [Items(OrbitFamilies.FourierTerms), Limits(-90, 90)]
    public required double[] WeightsDeg { get; init; }

    [Description("Scales the weights so that this is the largest elevation."), Limits(0, 90)]
    public double? MaxElevationDeg { get; init; }

    protected override Orbit Upright(YamlLocation place) =>
        OrbitFamilies.Fourier(
            Views,
            StartDeg,
            ArcDeg,
            MaxElevationDeg is { } most ? OrbitFamilies.ScaledFourierWeights(WeightsDeg, most) : WeightsDeg
        );
}
