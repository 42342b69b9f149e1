using CbctGrid.Core.Geometry;
using CbctGrid.Core.Orbits;
using CbctGrid.Core.Phantoms;
using CbctGrid.Planning;
using CbctGrid.Planning.Motion;
using CbctGrid.Results.Views;

namespace CbctGrid.Studies.Serving;

/// <summary>The surfaces of solids and of blocked directions.</summary>
internal static class Meshes
{
    private const int Round = 20;
    private const int MaxTriangles = 20_000;

    /// <summary>Of too many pieces to draw, it is the box round them.</summary>
    public static Mesh Of(IReadOnlyList<Convex> pieces)
    {
        if (pieces.Sum(piece => piece.Kind is null ? 1 : 100) > MaxTriangles)
            return Of([Convex.Of(pieces.Select(piece => piece.Bounds()).Aggregate((a, b) => a.Union(b)))]);
        var mesh = new Mesh([], []);
        foreach (var piece in pieces)
        {
            if (piece.Kind is not { } kind)
            {
                mesh.Triangles.AddRange(Enumerable.Range(mesh.PointsMm.Count / 3, 3));
                Array.ForEach([piece.Center, piece.Center + piece.Axes.X, piece.Center + piece.Axes.Y], mesh.Add);
                continue;
            }

            // Each unit solid is an outline that turns about z. A box turns in four steps, from corner to corner.
            var (sides, reach) = kind == ShapeKind.Box ? (4, Math.Sqrt(2)) : (Round, 1);
            (double Radius, double Z)[] outline =
                kind == ShapeKind.Ellipsoid
                    ? [.. Enumerable.Range(0, 11).Select(ring => double.SinCosPi(ring / 10.0))]
                    : [(0, 1), (reach, 1), (reach, -1), (0, -1)];
            mesh.AddSheet(sides, outline.Length - 1, (side, ring) =>
            {
                var (sin, cos) = double.SinCosPi(0.25 + 2.0 * side / sides);
                var (radius, z) = outline[ring];
                return piece.Center + piece.Axes * new Vec3(radius * cos, radius * sin, z);
            });
        }

        return mesh;
    }

    /// <summary>The patch on a sphere round the isocentre.</summary>
    public static Mesh Of(BlockedDirections patch, double radius)
    {
        var mesh = new Mesh([], []);
        mesh.AddSheet(2 * Round, Round, (along, up) =>
            Point3.Origin
            + radius
                * new Direction(
                    patch.FromAzimuth + patch.AzimuthSpan() * along / (2 * Round),
                    double.Lerp(patch.FromElevation, patch.ToElevation, (double)up / Round)
                ).Unit()
        );
        return mesh;
    }

    public static double[] Coordinates(Point3 point) => [Math.Round(point.X, 2), Math.Round(point.Y, 2), Math.Round(point.Z, 2)];

    private static void Add(this Mesh mesh, Point3 point) => mesh.PointsMm.AddRange(Coordinates(point));

    private static void AddSheet(this Mesh mesh, int columns, int rows, Func<int, int, Point3> pointAt)
    {
        for (var row = 0; row <= rows; row++)
        {
            for (var column = 0; column <= columns; column++)
            {
                var here = mesh.PointsMm.Count / 3;
                var above = mesh.PointsMm.Count / 3 - columns - 1;
                mesh.Add(pointAt(column, row));
                if (row > 0 && column > 0)
                    mesh.Triangles.AddRange([here, above, above - 1, here, above - 1, here - 1]);
            }
        }
    }
}
