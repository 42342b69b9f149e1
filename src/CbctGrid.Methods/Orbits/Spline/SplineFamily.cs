using System.ComponentModel;
using CbctGrid.Core.Orbits;
using CbctGrid.Pipeline.Contracts;
using CbctGrid.Pipeline.Keys;
using CbctGrid.Pipeline.Scans;
using CbctGrid.Specs;

namespace CbctGrid.Methods.Orbits;

internal sealed class SplineFamily : ISearchableFamily
{
    public string Name => "spline";

    public string Description => "The elevation is a cubic B-spline over the azimuth.";

    public Type Spec => typeof(SplineSpec);

    public IEnumerable<ISpecAddition> Keys => [new MoreKeys<SearchFamilySpec, SplineSearchKeys>()];

    public IReadOnlyList<string> SearchKeys => ["knots"];

    public OrbitSpace SpaceOf(SearchFamilySpec search, YamlLocation place) => new Space(search);

    private sealed class Space(SearchFamilySpec search)
        : OrbitSpace(search, stream: 3, search.Keys<SplineSearchKeys>().Knots ?? 8)
    {
        public override int Dimensions => 2 + Parts;

        public override FamilySpec At(double[] point, string name) =>
            Turning(
                point,
                new SplineSpec
                {
                    Name = name,
                    Views = Views,
                    ElevationsDeg = [.. point[2..].Select(Elevation)],
                }
            );
    }
}

internal sealed record SplineSpec : TurningSpec
{
    [Description("The control values of a cubic B-spline, spread evenly over the arc."), Items(2, 360), Limits(-90, 90)]
    public required double[] ElevationsDeg { get; init; }

    protected override Orbit Upright(YamlLocation place) => OrbitFamilies.Spline(Views, StartDeg, ArcDeg, ElevationsDeg);
}

/// <summary>What the family adds to an item of <c>search.families</c>.</summary>
internal sealed record SplineSearchKeys
{
    [Description("For spline: the control values. Default: 8."), Limits(2, 64)]
    public int? Knots { get; init; }
}
