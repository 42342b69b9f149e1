using CbctGrid.Core.Orbits;
using CbctGrid.Pipeline.Contracts;
using CbctGrid.Pipeline.Keys;
using CbctGrid.Pipeline.Scans;
using CbctGrid.Specs;

namespace CbctGrid.Methods.Orbits;

internal sealed class CircleFamily : ISearchableFamily
{
    public string Name => "circle";

    public string Description => "A circle or a part of one. A search also tilts it.";

    public Type Spec => typeof(CircleSpec);

    public OrbitSpace SpaceOf(SearchFamilySpec search, YamlLocation place) => new Space(search);

    private sealed class Space(SearchFamilySpec search) : OrbitSpace(search, stream: 0)
    {
        public override int Dimensions => 4;

        public override FamilySpec At(double[] point, string name) =>
            Turning(
                point,
                new CircleSpec
                {
                    Name = name,
                    Views = Views,
                    TiltDeg = Elevation(point[2]),
                    TiltAxis = [Math.Round(double.CosPi(point[3]), 4), Math.Round(double.SinPi(point[3]), 4), 0],
                }
            );
    }
}

internal sealed record CircleSpec : TurningSpec
{
    protected override Orbit Upright(YamlLocation place) => OrbitFamilies.Circle(Views, StartDeg, ArcDeg);
}
