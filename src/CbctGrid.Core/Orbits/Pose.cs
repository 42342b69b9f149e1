using CbctGrid.Core.Geometry;

namespace CbctGrid.Core.Orbits;

/// <summary>
/// How a C-arm is turned about its isocentre, and then shifted. At rest its source is on -y, columns run along +x and rows along
/// +z.
/// </summary>
internal readonly record struct Pose(Matrix3 WorldFromArm, Vec3 Shift = default)
{
    /// <summary>The source in a direction, with the detector's columns kept level.</summary>
    public static Pose At(double azimuthDeg, double elevationDeg)
    {
        var toDetector = -new Direction(azimuthDeg, elevationDeg).Unit();
        var (sin, cos) = double.SinCosPi(azimuthDeg / 180);
        var columns = new Vec3(cos, sin, 0);
        return new(new(columns, toDetector, columns.Cross(toDetector)));
    }

    public Pose Rotated(Matrix3 rotation) => new(rotation * WorldFromArm, rotation * Shift);

    public Pose Shifted(Vec3 offset) => this with { Shift = Shift + offset };
}
