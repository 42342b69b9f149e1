namespace CbctGrid.Api;

/// <summary>A number that shapes the orbits of a <see cref="CustomOrbitFamily"/>.</summary>
/// <param name="Key">Its key in an item of <c>orbits</c>: lower-case letters, digits and _.</param>
/// <param name="Min">The least that a study may give and that a search tries.</param>
/// <param name="Max">The most.</param>
/// <param name="Default">Where a study leaves it out. A search moves an orbit that is too steep toward the defaults.</param>
public sealed record OrbitParameter(string Key, double Min, double Max, double Default);

/// <summary>One orbit of a <see cref="CustomOrbitFamily"/>, as a study wrote it or a search chose it.</summary>
public sealed class OrbitSettings
{
    private readonly IReadOnlyDictionary<string, double> values;

    internal OrbitSettings(double startDeg, double arcDeg, IReadOnlyDictionary<string, double> values)
    {
        StartDeg = startDeg;
        ArcDeg = arcDeg;
        this.values = values;
    }

    /// <summary>The key <c>start_deg</c>: the azimuth of the first view.</summary>
    public double StartDeg { get; }

    /// <summary>The key <c>arc_deg</c>: how far the azimuth turns.</summary>
    public double ArcDeg { get; }

    /// <summary>The value of one of the family's parameters.</summary>
    public double this[string key] => values[key];
}

/// <summary>
/// A family of orbits of your own, which a study can list, sweep and search. Its orbits also take the keys of a circle, so tilt,
/// centre, blocked space and collisions work as for any other.
/// </summary>
/// <param name="name">Its <c>type</c> in the study: lower-case letters, digits and -.</param>
/// <param name="parameters">Its own keys.</param>
public abstract class CustomOrbitFamily(string name, params IReadOnlyList<OrbitParameter> parameters)
{
    /// <summary>Its <c>type</c> in the study.</summary>
    public string Name => name;

    /// <summary>Its own keys.</summary>
    public IReadOnlyList<OrbitParameter> Parameters => parameters;

    /// <summary>
    /// Where the source is, in the angles of <see cref="Scan.FromAngles"/>. It is called from several threads, and must depend
    /// on its arguments alone.
    /// </summary>
    /// <param name="progress">From 0 to 1 along the orbit. The views are evenly spaced in it.</param>
    /// <param name="orbit">Which of the family's orbits.</param>
    public abstract (double AzimuthDeg, double ElevationDeg) At(double progress, OrbitSettings orbit);
}
