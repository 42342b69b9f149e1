using CbctGrid.Core.Geometry;
using CbctGrid.Core.Phantoms;
using CbctGrid.Core.Volumes;

namespace CbctGrid.Quality.Noise;

/// <summary>Chooses where to measure noise.</summary>
internal static class PatchFinder
{
    private const int MaxPatches = 256;
    private const int MaxTried = 4000;
    private const int SliceStep = 2;

    /// <summary>The side of a patch: about 20 mm, but at most a quarter of the grid.</summary>
    public static int Side(VoxelGrid grid)
    {
        var side = 8;
        while (side < 64 && 2 * side * grid.Spacing().X <= 26 && 2 * side <= Math.Min(grid.Nx, grid.Ny) / 4)
            side *= 2;
        return side;
    }

    /// <summary>The patches nearest to a point that pass a test, in the order of their slices. They do not overlap.</summary>
    public static Patch[] Nearest(VoxelGrid grid, Point3 point, Func<Bounds, bool> accepts)
    {
        var side = Side(grid);
        IEnumerable<int> Starts(int size) => Enumerable.Range(0, size / side).Select(tile => size % side / 2 + tile * side);
        Bounds BoundsOf(Patch p) =>
            new(grid.Position(p.I - 0.5, p.J - 0.5, p.K - 0.5), grid.Position(p.I + side - 0.5, p.J + side - 0.5, p.K + 0.5));
        var tiles =
            from k in Enumerable.Range(0, grid.Nz)
            where k % SliceStep == 0
            from j in Starts(grid.Ny)
            from i in Starts(grid.Nx)
            select new Patch(i, j, k);
        return
        [
            .. tiles
                .OrderBy(patch => (BoundsOf(patch).Center() - point).Length())
                .Take(MaxTried)
                .Where(patch => accepts(BoundsOf(patch)))
                .Take(MaxPatches)
                .OrderBy(patch => (patch.K, patch.J, patch.I)),
        ];
    }

    /// <summary>A test for boxes that lie, with a margin, inside one body of matter, with no later body near.</summary>
    public static Func<Bounds, bool> Uniform(IReadOnlyList<Body> bodies, double marginMm)
    {
        var lastFirst = bodies
            .Reverse()
            .Select(body => (Body: body, Shape: new ShapeTracer(body.Shape), Halo: new ShapeTracer(body.Shape.Grown(marginMm))))
            .ToArray();
        var margin = new Vec3(marginMm, marginMm, marginMm);
        return box =>
        {
            var size = box.Max - box.Min;
            var corners = new Bounds(box.Min - margin, box.Max + margin).Corners();
            var rows = (int)Math.Ceiling(size.Y / marginMm);
            foreach (var (body, shape, halo) in lastFirst)
            {
                if (corners.All(corner => shape.Gauge(corner) <= 1))
                    return body.Material.Density > 0.1;
                if (
                    Enumerable
                        .Range(0, rows + 1)
                        .Any(row =>
                            halo.Intersect(
                                box.Min + new Vec3(0, size.Y * row / rows, size.Z / 2),
                                size.X * Vec3.UnitX,
                                out _,
                                out _
                            )
                        )
                )
                    return false;
            }

            return false;
        };
    }
}
