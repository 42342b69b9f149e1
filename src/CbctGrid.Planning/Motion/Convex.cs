using System.Text.Json.Serialization;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Phantoms;

namespace CbctGrid.Planning.Motion;

/// <summary>A convex solid or a triangle, in mm.</summary>
/// <param name="Kind">The unit solid, or null for a triangle.</param>
/// <param name="Center">The solid's centre, or the triangle's first corner.</param>
/// <param name="Axes">The solid's half axes, or the triangle's two edges from that corner.</param>
internal readonly record struct Convex(ShapeKind? Kind, Point3 Center, Matrix3 Axes)
{
    private const int MaxIterations = 40;
    private const double ToleranceMm = 0.05;
    private const double RelativeTolerance = 0.002;

    /// <summary>If set, the solid is the convex hull of these points.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public Point3[]? Corners { get; private init; }

    public static Convex Around(Point3[] corners) =>
        new(null, Core.Geometry.Bounds.Around(corners).Center(), default) { Corners = corners };

    public static Convex Of(Shape shape) => new(shape.Kind, shape.Center, shape.WorldFromShape * Matrix3.Scaling(shape.HalfSize));

    public static Convex Of(Bounds box) => new(ShapeKind.Box, box.Center(), Matrix3.Scaling((box.Max - box.Min) / 2));

    public static Convex Triangle(Point3 a, Point3 b, Point3 c) => new(null, a, new(b - a, c - a, default));

    /// <summary>
    /// A lower bound on the distance between two solids, tight to 0.2%, by the method of Gilbert, Johnson and Keerthi (1988).
    /// It is 0 if they touch.
    /// </summary>
    /// <param name="a">One solid.</param>
    /// <param name="b">The other.</param>
    /// <param name="enough">It stops as soon as the distance is known to be at least this.</param>
    /// <param name="apart">A guess at the direction from b to a, which it improves.</param>
    public static double Distance(in Convex a, in Convex b, double enough, ref Vec3 apart)
    {
        Span<Vec3> simplex = stackalloc Vec3[3];
        var nearest = apart;
        var count = 0;
        var lower = 0.0;
        for (var iteration = 0; iteration < MaxIterations; iteration++)
        {
            var length = nearest.Length();
            if (length < 1e-9)
                break;
            var corner = a.Furthest(-nearest) - b.Furthest(nearest);
            if (corner.Dot(nearest) / length is var separation && separation > lower)
                (lower, apart) = (separation, nearest);
            if (lower >= enough || (count > 0 && length - lower < ToleranceMm + RelativeTolerance * length))
                break;
            nearest = Nearest(simplex, ref count, corner);
        }

        return lower;
    }

    /// <summary>The point that lies furthest along a direction.</summary>
    public Point3 Furthest(Vec3 direction)
    {
        if (Corners is not null)
            return FurthestOf(Corners, direction);
        var x = Axes.X.Dot(direction);
        var y = Axes.Y.Dot(direction);
        var z = Axes.Z.Dot(direction);
        var scale = 1 / Math.Sqrt(x * x + y * y + (Kind == ShapeKind.Ellipsoid ? z * z : 0) + 1e-200);
        return Center
            + Axes
                * (
                    Kind switch
                    {
                        ShapeKind.Ellipsoid => new Vec3(scale * x, scale * y, scale * z),
                        ShapeKind.Cylinder => new(scale * x, scale * y, Math.CopySign(1, z)),
                        ShapeKind.Box => new(Math.CopySign(1, x), Math.CopySign(1, y), Math.CopySign(1, z)),
                        _ => x <= 0 && y <= 0 ? default
                        : x > y ? Vec3.UnitX
                        : Vec3.UnitY,
                    }
                );
    }

    public Bounds Bounds() =>
        new(
            new(Furthest(-Vec3.UnitX).X, Furthest(-Vec3.UnitY).Y, Furthest(-Vec3.UnitZ).Z),
            new(Furthest(Vec3.UnitX).X, Furthest(Vec3.UnitY).Y, Furthest(Vec3.UnitZ).Z)
        );

    private static Point3 FurthestOf(Point3[] corners, Vec3 direction)
    {
        var furthest = corners[0];
        foreach (var corner in corners)
        {
            if (direction.Dot(corner - furthest) > 0)
                furthest = corner;
        }

        return furthest;
    }

    /// <summary>
    /// The point nearest the origin of a simplex with one more corner. The simplex shrinks to the face that holds it.
    /// </summary>
    private static Vec3 Nearest(Span<Vec3> simplex, ref int count, Vec3 added)
    {
        if (
            count == 3
            && new Matrix3(simplex[0] - added, simplex[1] - added, simplex[2] - added).Inverse() * -added
                is { X: >= 0, Y: >= 0, Z: >= 0 } inside
            && inside.X + inside.Y + inside.Z <= 1
        )
            return default;
        var best = added;
        var first = -1;
        var second = -1;
        for (var i = 0; i < count; i++)
        {
            var u = simplex[i] - added;
            var uu = u.Dot(u);
            var towardU = -u.Dot(added);
            var onEdge = added + Math.Clamp(towardU / uu, 0, 1) * u;
            if (onEdge.Dot(onEdge) < best.Dot(best))
                (best, first, second) = (onEdge, i, -1);
            for (var j = 0; j < i; j++)
            {
                var v = simplex[j] - added;
                var uv = u.Dot(v);
                var vv = v.Dot(v);
                var towardV = -v.Dot(added);
                var area = uu * vv - uv * uv;
                var s = (towardU * vv - towardV * uv) / area;
                var t = (towardV * uu - towardU * uv) / area;
                var onFace = added + s * u + t * v;
                if (s >= 0 && t >= 0 && s + t <= 1 && onFace.Dot(onFace) < best.Dot(best))
                    (best, first, second) = (onFace, i, j);
            }
        }

        (simplex[0], simplex[1], simplex[2]) = (added, simplex[Math.Max(first, 0)], simplex[Math.Max(second, 0)]);
        count =
            second >= 0 ? 3
            : first >= 0 ? 2
            : 1;
        return best;
    }
}
