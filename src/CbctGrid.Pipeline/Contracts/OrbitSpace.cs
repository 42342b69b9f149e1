using System.Text.Json.Serialization;
using CbctGrid.Pipeline.Keys;
using CbctGrid.Pipeline.Scans;

namespace CbctGrid.Pipeline.Contracts;

/// <summary>
/// Maps points onto the orbits of a family, as a study would write them. The unit cube holds them all. Beyond it angles wrap and
/// bounded parameters fold back, so a search needs no bounds. Its public properties go into the keys of the search's steps.
/// </summary>
/// <param name="search">The bounds.</param>
/// <param name="stream">Names the random numbers of this family's searches. No other family has it.</param>
/// <param name="parts">The knots or arcs of an orbit, for a family that has a choice of them.</param>
internal abstract class OrbitSpace(SearchFamilySpec search, long stream, int parts = 2)
{
    public virtual string Type => search.Type;

    public int Views => search.Views;

    public double[] ArcDeg => search.ArcDeg;

    public double MaxElevationDeg => search.MaxElevationDeg;

    public int Parts => parts;

    public abstract int Dimensions { get; }

    [JsonIgnore]
    public long Stream => stream;

    public abstract FamilySpec At(double[] point, string name);

    protected static double Azimuth(double x) => Math.Round(360 * (x - Math.Floor(x)), 2);

    /// <summary>Goes from 0 to 1 as x does, and back and forth beyond that.</summary>
    protected static double Folded(double x) => Math.Abs(x - 2 * Math.Round(x / 2));

    protected static double Between(double x, double from, double to) => Math.Round(double.Lerp(from, to, Folded(x)), 2);

    /// <summary>The length of one of some arcs that share the turn.</summary>
    protected double Arc(double x, int arcs) => Between(x, ArcDeg[0] / arcs, ArcDeg[1] / arcs);

    protected double Elevation(double x) => Between(x, -MaxElevationDeg, MaxElevationDeg);

    /// <summary>An orbit with the start and the length that the first two coordinates give.</summary>
    protected TurningSpec Turning(double[] point, TurningSpec orbit) =>
        orbit with
        {
            StartDeg = Azimuth(point[0]),
            ArcDeg = Arc(point[1], 1),
        };
}
