using System.ComponentModel;
using CbctGrid.Core.Orbits;
using CbctGrid.Pipeline.Contracts;
using CbctGrid.Pipeline.Scans;
using CbctGrid.Specs;

namespace CbctGrid.Methods.Orbits;

internal sealed class CircleAndLineFamily : IOrbitFamily
{
    public string Name => "circle-line";

    public string Description => "A circle, and then a straight run along z.";

    public Type Spec => typeof(CircleAndLineSpec);
}

internal sealed record CircleAndLineSpec : TurningSpec
{
    [Description("The length of the straight run along z, which is centred on the circle's last position."), Limits(-1e4, 1e4)]
    public required double LineMm { get; init; }

    [Description("How many of the views lie on the line. Default: a tenth."), Limits(1, MaxViews)]
    public int? LineViews { get; init; }

    protected override Orbit Upright(YamlLocation place)
    {
        var onLine = LineViews ?? Math.Max(2, Views / 10);
        if (onLine >= Views)
            throw place["views"].Error($"the line takes {onLine} views, which leaves none for the circle. Raise views.");
        return OrbitFamilies.CircleAndLine(Views - onLine, StartDeg, ArcDeg, onLine, LineMm);
    }
}
