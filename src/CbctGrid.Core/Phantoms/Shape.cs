using System.Diagnostics;
using CbctGrid.Core.Geometry;

namespace CbctGrid.Core.Phantoms;

/// <summary>The unit solid that a shape is a stretched, turned and shifted copy of.</summary>
internal enum ShapeKind
{
    /// <summary>x^2 + y^2 + z^2 is at most 1.</summary>
    Ellipsoid,

    /// <summary>x^2 + y^2 and |z| are at most 1.</summary>
    Cylinder,

    /// <summary>|x|, |y| and |z| are at most 1.</summary>
    Box,
}

/// <summary>A convex analytic solid, in mm.</summary>
/// <param name="Kind">The unit solid.</param>
/// <param name="Center">Its centre.</param>
/// <param name="HalfSize">Its half extents along its own axes. A cylinder's axis is its own z.</param>
/// <param name="WorldFromShape">The rotation that turns its own axes into place.</param>
internal sealed record Shape(ShapeKind Kind, Point3 Center, Vec3 HalfSize, Matrix3 WorldFromShape)
{
    public static Shape Sphere(Point3 center, double radius) => Ellipsoid(center, new(radius, radius, radius));

    public static Shape Ellipsoid(Point3 center, Vec3 radii) => new(ShapeKind.Ellipsoid, center, radii, Matrix3.Identity);

    public static Shape Box(Point3 center, Vec3 size) => new(ShapeKind.Box, center, size / 2, Matrix3.Identity);

    public static Shape Cylinder(Point3 center, double radius, double length, Vec3? axis = null) =>
        new(ShapeKind.Cylinder, center, new(radius, radius, length / 2), Matrix3.TurningZOnto(axis ?? Vec3.UnitZ));

    /// <summary>Maps an offset from the centre into the frame of the unit solid.</summary>
    public Matrix3 UnitFromWorld() =>
        Matrix3.Scaling(new(1 / HalfSize.X, 1 / HalfSize.Y, 1 / HalfSize.Z)) * WorldFromShape.Transposed();

    public bool Contains(Point3 point) => new ShapeTracer(this).Gauge(point) <= 1;

    public double SmallestHalfSize() => Math.Min(HalfSize.X, Math.Min(HalfSize.Y, HalfSize.Z));

    /// <summary>In mm3.</summary>
    public double Volume() =>
        HalfSize.X
        * HalfSize.Y
        * HalfSize.Z
        * Kind switch
        {
            ShapeKind.Ellipsoid => 4 * Math.PI / 3,
            ShapeKind.Cylinder => 2 * Math.PI,
            ShapeKind.Box => 8,
            _ => throw new UnreachableException(),
        };

    /// <summary>How far the shape reaches from its centre along a unit direction.</summary>
    public double Reach(Vec3 direction)
    {
        var d = Matrix3.Scaling(HalfSize) * (WorldFromShape.Transposed() * direction);
        return Kind switch
        {
            ShapeKind.Ellipsoid => d.Length(),
            ShapeKind.Cylinder => double.Hypot(d.X, d.Y) + Math.Abs(d.Z),
            ShapeKind.Box => Math.Abs(d.X) + Math.Abs(d.Y) + Math.Abs(d.Z),
            _ => throw new UnreachableException(),
        };
    }

    public Bounds Bounds()
    {
        var reach = new Vec3(Reach(Vec3.UnitX), Reach(Vec3.UnitY), Reach(Vec3.UnitZ));
        return new(Center - reach, Center + reach);
    }

    /// <summary>The corners of the box that fits round the shape along its own axes.</summary>
    public Point3[] HullCorners() =>
        [
            .. new Bounds(Point3.Origin - HalfSize, Point3.Origin + HalfSize)
                .Corners()
                .Select(c => Center + WorldFromShape * c.FromOrigin()),
        ];

    /// <summary>Larger by a margin along each of its own axes.</summary>
    public Shape Grown(double margin) => this with { HalfSize = HalfSize + new Vec3(margin, margin, margin) };

    public Shape Shifted(Vec3 offset) => this with { Center = Center + offset };

    /// <summary>Turned about the isocentre.</summary>
    public Shape Rotated(Matrix3 rotation) =>
        this with
        {
            Center = rotation * Center,
            WorldFromShape = rotation * WorldFromShape,
        };
}
