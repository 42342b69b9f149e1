using CbctGrid.Core.Geometry;
using CbctGrid.Core.Orbits;

namespace CbctGrid.Planning;

/// <summary>
/// A patch of directions that the source must stay out of, in degrees. It runs from the first azimuth upward, through 360
/// if need be, up to but not including the second. Both limits of the elevation are part of it.
/// </summary>
internal sealed record BlockedDirections(double FromAzimuth, double ToAzimuth, double FromElevation, double ToElevation)
{
    /// <summary>Keeps rounding from deciding about a view that lies on a limit.</summary>
    private const double Tolerance = 1e-7;

    public double AzimuthSpan() => ToAzimuth - FromAzimuth >= 360 ? 360 : Wrapped(ToAzimuth - FromAzimuth);

    public bool Blocks(Point3 source)
    {
        var (azimuth, elevation) = Direction.Of(source.FromOrigin());
        var atPole = Math.Abs(elevation) > 90 - Tolerance;
        return elevation >= FromElevation - Tolerance
            && elevation <= ToElevation + Tolerance
            && (atPole || Wrapped(azimuth - FromAzimuth + Tolerance) < AzimuthSpan());
    }

    private static double Wrapped(double degrees) => (degrees % 360 + 360) % 360;
}
