namespace CbctGrid.Core.Geometry;

/// <summary>A direction or a displacement in the right-handed LPS frame, in mm.</summary>
internal readonly record struct Vec3(double X, double Y, double Z)
{
    public static Vec3 UnitX => new(1, 0, 0);

    public static Vec3 UnitY => new(0, 1, 0);

    public static Vec3 UnitZ => new(0, 0, 1);

    public double this[int axis] =>
        axis switch
        {
            0 => X,
            1 => Y,
            _ => Z,
        };

    public static Vec3 Unit(int axis) =>
        axis switch
        {
            0 => UnitX,
            1 => UnitY,
            _ => UnitZ,
        };

    public static Vec3 operator +(Vec3 a, Vec3 b) => new(a.X + b.X, a.Y + b.Y, a.Z + b.Z);

    public static Vec3 operator -(Vec3 a, Vec3 b) => new(a.X - b.X, a.Y - b.Y, a.Z - b.Z);

    public static Vec3 operator -(Vec3 a) => new(-a.X, -a.Y, -a.Z);

    public static Vec3 operator *(double scale, Vec3 a) => new(scale * a.X, scale * a.Y, scale * a.Z);

    public static Vec3 operator *(Vec3 a, double scale) => scale * a;

    public static Vec3 operator /(Vec3 a, double scale) => new(a.X / scale, a.Y / scale, a.Z / scale);

    public double Length() => Math.Sqrt(Dot(this));

    public Vec3 Normalized() => this / Length();

    public double Dot(Vec3 other) => X * other.X + Y * other.Y + Z * other.Z;

    public Vec3 Cross(Vec3 other) => new(Y * other.Z - Z * other.Y, Z * other.X - X * other.Z, X * other.Y - Y * other.X);

    /// <summary>The angle to another direction, in radians, accurate also when it is tiny.</summary>
    public double AngleTo(Vec3 other) => Math.Atan2(Cross(other).Length(), Dot(other));
}
