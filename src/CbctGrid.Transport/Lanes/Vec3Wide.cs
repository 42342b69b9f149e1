using System.Numerics;
using System.Runtime.CompilerServices;
using CbctGrid.Core.Geometry;

namespace CbctGrid.Transport.Lanes;

/// <summary>One position or direction for each lane.</summary>
internal readonly struct Vec3Wide
{
    public readonly Floats X;
    public readonly Floats Y;
    public readonly Floats Z;

    [MethodImpl(Wide.Inline)]
    public Vec3Wide(Floats x, Floats y, Floats z)
    {
        X = x;
        Y = y;
        Z = z;
    }

    [MethodImpl(Wide.Inline)]
    public static Vec3Wide operator +(in Vec3Wide a, in Vec3Wide b) => new(a.X + b.X, a.Y + b.Y, a.Z + b.Z);

    [MethodImpl(Wide.Inline)]
    public static Vec3Wide operator -(in Vec3Wide a, in Vec3Wide b) => new(a.X - b.X, a.Y - b.Y, a.Z - b.Z);

    [MethodImpl(Wide.Inline)]
    public static Vec3Wide operator *(in Vec3Wide a, Floats scale) => new(a.X * scale, a.Y * scale, a.Z * scale);

    public static Vec3Wide All(Vec3 v) => new(new((float)v.X), new((float)v.Y), new((float)v.Z));

    public static Vec3Wide All(Point3 point) => All(point.FromOrigin());

    [MethodImpl(Wide.Inline)]
    public Floats Dot(in Vec3Wide other) => Wide.MultiplyAdd(X, other.X, Wide.MultiplyAdd(Y, other.Y, Z * other.Z));

    /// <summary>This plus a multiple of a direction.</summary>
    [MethodImpl(Wide.Inline)]
    public Vec3Wide Along(in Vec3Wide direction, Floats distance) =>
        new(
            Wide.MultiplyAdd(direction.X, distance, X),
            Wide.MultiplyAdd(direction.Y, distance, Y),
            Wide.MultiplyAdd(direction.Z, distance, Z)
        );

    /// <summary>This unit vector turned through the angle whose versine, 1 - cos, is given, at an azimuth from 0 to 1.</summary>
    [MethodImpl(Wide.Inline)]
    public Vec3Wide Deflected(Floats versine, Floats azimuth)
    {
        // Two perpendiculars without a branch, after Duff et al., "Building an orthonormal basis, revisited" (2017).
        var sign = (Z & Wide.All(-0f)) | Floats.One;
        var a = -Floats.One / (sign + Z);
        var b = X * Y * a;
        var first = new Vec3Wide(Floats.One + sign * X * X * a, sign * b, -sign * X);
        var second = new Vec3Wide(b, sign + Y * Y * a, -Y);

        var sine = Vector.SquareRoot(Vector.MaxNative(versine * (Wide.All(2f) - versine), Floats.Zero));
        var (cos, sin) = Wide.OnCircle(azimuth);
        var turned = (this * (Floats.One - versine)).Along(first, sine * cos).Along(second, sine * sin);

        // One Newton step keeps rounding errors in the length from adding up over many collisions.
        return turned * (Wide.All(1.5f) - 0.5f * turned.Dot(turned));
    }
}
