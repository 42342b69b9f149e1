using CbctGrid.Core.Geometry;

namespace CbctGrid.Core.Orbits;

/// <summary>
/// Where the source is, seen from the isocentre, in degrees. Azimuth 0 is in front of the patient (-y) and 90 at the left
/// (+x); positive elevation is toward the head (+z).
/// </summary>
internal readonly record struct Direction(double AzimuthDeg, double ElevationDeg)
{
    /// <summary>The direction of a vector, with an azimuth from 0 up to 360.</summary>
    public static Direction Of(Vec3 v)
    {
        var azimuth = double.RadiansToDegrees(Math.Atan2(v.X, -v.Y));
        return new(
            azimuth < 0 ? (azimuth + 360) % 360 : azimuth,
            double.RadiansToDegrees(Math.Atan2(v.Z, double.Hypot(v.X, v.Y)))
        );
    }

    public Vec3 Unit()
    {
        var (sinAzimuth, cosAzimuth) = double.SinCosPi(AzimuthDeg / 180);
        var (sinElevation, cosElevation) = double.SinCosPi(ElevationDeg / 180);
        return new(sinAzimuth * cosElevation, -cosAzimuth * cosElevation, sinElevation);
    }
}
