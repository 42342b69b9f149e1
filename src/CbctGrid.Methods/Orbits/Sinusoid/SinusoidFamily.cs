using System.ComponentModel;
using CbctGrid.Core.Orbits;
using CbctGrid.Pipeline.Contracts;
using CbctGrid.Pipeline.Keys;
using CbctGrid.Pipeline.Scans;
using CbctGrid.Specs;

namespace CbctGrid.Methods.Orbits;

internal sealed class SinusoidFamily : ISearchableFamily
{
    public string Name => "sinusoid";

    public string Description => "The elevation is one sine wave over the azimuth.";

    public Type Spec => typeof(SinusoidSpec);

    public OrbitSpace SpaceOf(SearchFamilySpec search, YamlLocation place) => new Space(search);

    private sealed class Space(SearchFamilySpec search) : OrbitSpace(search, stream: 1)
    {
        public override int Dimensions => 5;

        public override FamilySpec At(double[] point, string name) =>
            Turning(
                point,
                new SinusoidSpec
                {
                    Name = name,
                    Views = Views,
                    AmplitudeDeg = Between(point[2], 0, MaxElevationDeg),
                    Cycles = Between(point[3], 1, 4),
                    PhaseDeg = Azimuth(point[4]),
                }
            );
    }
}

internal sealed record SinusoidSpec : TurningSpec
{
    [Description("Elevation is amplitude_deg x sin(cycles x azimuth + phase_deg)."), Limits(-90, 90)]
    public required double AmplitudeDeg { get; init; }

    [Description("Waves in a full turn."), Limits(0, 100)]
    public double Cycles { get; init; } = 2;

    [Description("Shifts the waves."), Limits(-360, 360)]
    public double PhaseDeg { get; init; }

    protected override Orbit Upright(YamlLocation place) =>
        OrbitFamilies.Sinusoid(Views, StartDeg, ArcDeg, AmplitudeDeg, Cycles, PhaseDeg);
}
