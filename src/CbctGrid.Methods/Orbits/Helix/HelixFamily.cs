using System.ComponentModel;
using CbctGrid.Core.Orbits;
using CbctGrid.Pipeline.Contracts;
using CbctGrid.Pipeline.Scans;
using CbctGrid.Specs;

namespace CbctGrid.Methods.Orbits;

internal sealed class HelixFamily : IOrbitFamily
{
    public string Name => "helix";

    public string Description => "Turns about z while it travels along z.";

    public Type Spec => typeof(HelixSpec);
}

internal sealed record HelixSpec : FamilySpec
{
    [Description("The azimuth of the first view."), Limits(-3600, 3600)]
    public double StartDeg { get; init; }

    [Description("How many turns."), Limits(-100, 100)]
    public required double Turns { get; init; }

    [Description("The travel along z in one turn."), Limits(-1e4, 1e4)]
    public required double PitchMm { get; init; }

    protected override Orbit Upright(YamlLocation place) => OrbitFamilies.Helix(Views, StartDeg, Turns, PitchMm);
}
