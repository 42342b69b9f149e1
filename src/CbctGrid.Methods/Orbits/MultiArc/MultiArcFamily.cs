using System.ComponentModel;
using CbctGrid.Core.Orbits;
using CbctGrid.Pipeline.Contracts;
using CbctGrid.Pipeline.Keys;
using CbctGrid.Pipeline.Scans;
using CbctGrid.Specs;

namespace CbctGrid.Methods.Orbits;

internal sealed class MultiArcFamily : ISearchableFamily
{
    public string Name => "multi-arc";

    public string Description => "Several arcs, driven one after the other.";

    public Type Spec => typeof(MultiArcSpec);

    public IEnumerable<ISpecAddition> Keys => [new MoreKeys<SearchFamilySpec, MultiArcSearchKeys>()];

    public IReadOnlyList<string> SearchKeys => ["arcs"];

    public OrbitSpace SpaceOf(SearchFamilySpec search, YamlLocation place) => new Space(search);

    private sealed class Space(SearchFamilySpec search)
        : OrbitSpace(search, stream: 4, search.Keys<MultiArcSearchKeys>().Arcs ?? 2)
    {
        public override int Dimensions => 4 * Parts;

        public override FamilySpec At(double[] point, string name) =>
            new MultiArcSpec
            {
                Name = name,
                Views = Views,
                Arcs = [.. point.Chunk(4).Select(ArcAt)],
            };

        private ArcSpec ArcAt(double[] point) =>
            new()
            {
                StartDeg = Azimuth(point[0]),
                ArcDeg = Arc(point[1], Parts),
                ElevationDeg = [Elevation(point[2]), Elevation(point[3])],
            };
    }
}

internal sealed record MultiArcSpec : FamilySpec
{
    [Description("Driven in this order. They share the views by their length."), Items(1, 100)]
    public required ArcSpec[] Arcs { get; init; }

    protected override Orbit Upright(YamlLocation place)
    {
        if (Views < Arcs.Length)
            throw place["views"].Error($"{Arcs.Length} arcs need at least as many views.");
        return OrbitFamilies.Joined(Views, [.. Arcs.Select((arc, index) => arc.Build(place["arcs"][index]))]);
    }
}

internal sealed record ArcSpec
{
    [Description("The azimuth at which it starts."), Limits(-3600, 3600)]
    public double StartDeg { get; init; }

    [Description("How far the azimuth turns; 0 for an arc that only changes elevation."), Limits(-3600, 3600)]
    public required double ArcDeg { get; init; }

    [Description("One elevation, or the first and the last."), Items(2, OrOne = true), Limits(-180, 180)]
    public double[] ElevationDeg { get; init; } = [0, 0];

    [Description("Turns this arc, right-handed about tilt_axis."), Limits(-180, 180)]
    public double TiltDeg { get; init; }

    [Description("x, y, z or a vector."), Items(3, OrAxis = true)]
    public double[] TiltAxis { get; init; } = [0, 1, 0];

    public Leg Build(YamlLocation place) =>
        OrbitFamilies
            .Arc(1, StartDeg, ArcDeg, ElevationDeg[0], ElevationDeg[1])
            .Tilted(TiltAxis.ToDirection(place["tilt_axis"]), TiltDeg)
            .Legs[0];
}

/// <summary>What the family adds to an item of <c>search.families</c>.</summary>
internal sealed record MultiArcSearchKeys
{
    [Description("For multi-arc: the arcs. Default: 2."), Limits(2, 8)]
    public int? Arcs { get; init; }
}
