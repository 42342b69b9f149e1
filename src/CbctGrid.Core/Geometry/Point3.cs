namespace CbctGrid.Core.Geometry;

/// <summary>A position in the right-handed LPS frame, in mm. The origin is the isocentre.</summary>
internal readonly record struct Point3(double X, double Y, double Z)
{
    public static Point3 Origin => default;

    public double this[int axis] =>
        axis switch
        {
            0 => X,
            1 => Y,
            _ => Z,
        };

    public static Point3 operator +(Point3 point, Vec3 step) => new(point.X + step.X, point.Y + step.Y, point.Z + step.Z);

    public static Point3 operator -(Point3 point, Vec3 step) => point + -step;

    public static Vec3 operator -(Point3 to, Point3 from) => new(to.X - from.X, to.Y - from.Y, to.Z - from.Z);

    public Vec3 FromOrigin() => new(X, Y, Z);
}
