namespace CbctGrid.Core.Geometry;

/// <summary>A linear map, held as its columns: the images of the x, y and z axes.</summary>
internal readonly record struct Matrix3(Vec3 X, Vec3 Y, Vec3 Z)
{
    public static Matrix3 Identity => new(Vec3.UnitX, Vec3.UnitY, Vec3.UnitZ);

    public Vec3 this[int column] =>
        column switch
        {
            0 => X,
            1 => Y,
            _ => Z,
        };

    public static Vec3 operator *(Matrix3 map, Vec3 v) => v.X * map.X + v.Y * map.Y + v.Z * map.Z;

    public static Point3 operator *(Matrix3 map, Point3 p) => Point3.Origin + map * p.FromOrigin();

    public static Matrix3 operator *(Matrix3 second, Matrix3 first) => new(second * first.X, second * first.Y, second * first.Z);

    public static Matrix3 Scaling(Vec3 factors) => new(factors.X * Vec3.UnitX, factors.Y * Vec3.UnitY, factors.Z * Vec3.UnitZ);

    /// <summary>A right-handed rotation about an axis through the origin.</summary>
    public static Matrix3 Rotation(Vec3 axis, double degrees)
    {
        var unit = axis.Normalized();
        var (sin, cos) = double.SinCosPi(degrees / 180);
        Vec3 Turn(Vec3 v) => cos * v + sin * unit.Cross(v) + (1 - cos) * unit.Dot(v) * unit;
        return new(Turn(Vec3.UnitX), Turn(Vec3.UnitY), Turn(Vec3.UnitZ));
    }

    /// <summary>The shortest rotation that carries the z axis onto a direction.</summary>
    public static Matrix3 TurningZOnto(Vec3 direction)
    {
        var axis = Vec3.UnitZ.Cross(direction.Normalized());
        return Rotation(axis.Length() < 1e-12 ? Vec3.UnitX : axis, double.RadiansToDegrees(Vec3.UnitZ.AngleTo(direction)));
    }

    public double Determinant() => X.Dot(Y.Cross(Z));

    public Matrix3 Transposed() => new(new(X.X, Y.X, Z.X), new(X.Y, Y.Y, Z.Y), new(X.Z, Y.Z, Z.Z));

    public Matrix3 Inverse()
    {
        var determinant = Determinant();
        return new Matrix3(Y.Cross(Z) / determinant, Z.Cross(X) / determinant, X.Cross(Y) / determinant).Transposed();
    }
}
