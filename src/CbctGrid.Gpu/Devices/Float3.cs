using CbctGrid.Core.Geometry;

namespace CbctGrid.Gpu.Devices;

/// <summary>A position or direction in a kernel. ILGPU does not take <see cref="System.Numerics.Vector3"/>.</summary>
internal readonly record struct Float3(float X, float Y, float Z)
{
    public static Float3 operator +(Float3 a, Float3 b) => new(a.X + b.X, a.Y + b.Y, a.Z + b.Z);

    public static Float3 operator -(Float3 a, Float3 b) => new(a.X - b.X, a.Y - b.Y, a.Z - b.Z);

    public static Float3 operator *(float scale, Float3 a) => new(scale * a.X, scale * a.Y, scale * a.Z);

    public static Float3 Of(Vec3 v) => new((float)v.X, (float)v.Y, (float)v.Z);

    public static Float3 Of(Point3 point) => Of(point.FromOrigin());

    public float Dot(Float3 other) => X * other.X + Y * other.Y + Z * other.Z;

    public float Length() => MathF.Sqrt(Dot(this));
}

/// <summary>A matrix in a kernel, by its columns.</summary>
internal readonly record struct Float3x3(Float3 X, Float3 Y, Float3 Z)
{
    public static Float3 operator *(Float3x3 map, Float3 v) => v.X * map.X + v.Y * map.Y + v.Z * map.Z;

    public static Float3x3 Of(Matrix3 map) => new(Float3.Of(map.X), Float3.Of(map.Y), Float3.Of(map.Z));
}
