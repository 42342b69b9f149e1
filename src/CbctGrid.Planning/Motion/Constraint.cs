using CbctGrid.Core.Geometry;
using CbctGrid.Core.Orbits;
using CbctGrid.Core.Phantoms;

namespace CbctGrid.Planning.Motion;

/// <summary>A box that rides on one end of the C-arm.</summary>
/// <param name="OnDetector">Whether it follows the detector, or else the source.</param>
/// <param name="Offset">From that end to the box's middle, in mm in the arm's frame.</param>
/// <param name="HalfSize">In the same frame.</param>
internal sealed record Housing(bool OnDetector, Vec3 Offset = default, Vec3 HalfSize = default)
{
    public static Housing FocalSpot { get; } = new(OnDetector: false);

    public Convex At(in Placement at) =>
        new(ShapeKind.Box, (OnDetector ? at.Detector : at.Source) + at.Frame * Offset, at.Frame * Matrix3.Scaling(HalfSize));

    /// <summary>No point of it is further than this from where it was.</summary>
    public double Travel(in Placement from, in Placement to)
    {
        var turn = new Matrix3(to.Frame.X - from.Frame.X, to.Frame.Y - from.Frame.Y, to.Frame.Z - from.Frame.Z);
        var chord = Math.Sqrt((turn.X.Dot(turn.X) + turn.Y.Dot(turn.Y) + turn.Z.Dot(turn.Z)) / 2);
        var shift = OnDetector ? to.Detector - from.Detector : to.Source - from.Source;
        return (shift + turn * Offset).Length() + chord * HalfSize.Length();
    }
}

/// <summary>Something that one end of the C-arm must keep out of.</summary>
internal abstract class Constraint(string name, Housing part)
{
    /// <summary>Paths are examined down to steps of this length, in mm.</summary>
    public const double ResolutionMm = 0.5;

    /// <summary>Keeps rounding from deciding about a path that runs along a limit.</summary>
    protected const double ToleranceDeg = 1e-6;

    public string Name => name;

    public Housing Part => part;

    /// <summary>How far the part can surely move from here, in mm; negative if it may not be here.</summary>
    public abstract double Slack(in Placement at);

    /// <summary>The distance from the source to a cone or plane that is some angle away, seen from the isocentre.</summary>
    protected static double Across(Point3 source, double degrees) =>
        source.FromOrigin().Length() * double.SinPi(Math.Clamp(degrees, -90, 90) / 180);

    protected static double Wrapped(double degrees) => degrees - 360 * Math.Floor(degrees / 360);
}

/// <summary>The clearance grows by what could hide between two examined places, so it holds all along a path.</summary>
internal sealed class SolidConstraint(string name, Housing part, Obstacle obstacle, double clearanceMm) : Constraint(name, part)
{
    public override double Slack(in Placement at) => obstacle.Distance(Part.At(at)) - clearanceMm - ResolutionMm;
}

internal sealed class DirectionsConstraint(string name, BlockedDirections patch) : Constraint(name, Housing.FocalSpot)
{
    public override double Slack(in Placement at)
    {
        if (patch.Blocks(at.Source))
            return -1;
        var (azimuth, elevation) = Direction.Of(at.Source.FromOrigin());
        var past = Wrapped(azimuth - patch.FromAzimuth);
        var sideways = Across(at.Source with { Z = 0 }, Math.Min(past - patch.AzimuthSpan(), 360 - past));
        var vertical = Across(at.Source, Math.Max(patch.FromElevation - elevation, elevation - patch.ToElevation));
        return Math.Max(0, Math.Max(sideways, vertical));
    }
}

internal sealed class ElevationConstraint(string name, double lowestDeg, double highestDeg) : Constraint(name, Housing.FocalSpot)
{
    public override double Slack(in Placement at)
    {
        var elevation = Direction.Of(at.Source.FromOrigin()).ElevationDeg;
        return Across(at.Source, Math.Min(elevation - lowestDeg, highestDeg - elevation) + ToleranceDeg);
    }
}

/// <summary>The elevations that the source can reach at one azimuth, in degrees.</summary>
internal sealed record Reach(double Azimuth, double Lowest, double Highest);

/// <summary>Linear between rows of rising azimuth. Azimuths beyond the first and last row cannot be reached.</summary>
internal sealed class ReachConstraint(string name, Reach[] rows) : Constraint(name, Housing.FocalSpot)
{
    private readonly double[] azimuths = [.. rows.Select(row => row.Azimuth - rows[0].Azimuth)];

    private readonly double steepest = rows.Zip(rows.Skip(1), (a, b) =>
            Math.Max(Math.Abs(b.Lowest - a.Lowest), Math.Abs(b.Highest - a.Highest)) / (b.Azimuth - a.Azimuth)
        )
        .Max();

    public override double Slack(in Placement at)
    {
        var (azimuth, elevation) = Direction.Of(at.Source.FromOrigin());
        var past = Wrapped(azimuth - rows[0].Azimuth + ToleranceDeg);
        var found = Array.BinarySearch(azimuths, past);
        var row = Math.Clamp(found < 0 ? ~found - 1 : found, 0, rows.Length - 2);
        var a = rows[row];
        var b = rows[row + 1];
        var along = (past - azimuths[row]) / (azimuths[row + 1] - azimuths[row]);
        var room = Math.Min(
            elevation - double.Lerp(a.Lowest, b.Lowest, along),
            double.Lerp(a.Highest, b.Highest, along) - elevation
        );

        // The limits may jump where a full turn closes, so no slack reaches across that azimuth either.
        var toEnd = Math.Min(past, azimuths[^1] + 2 * ToleranceDeg - past);
        return Across(at.Source with { Z = 1e-6 }, Math.Min(toEnd, (room + ToleranceDeg) / (1 + steepest)));
    }
}
