using CbctGrid.Core.Geometry;
using CbctGrid.Core.Materials;
using CbctGrid.Core.Threading;
using CbctGrid.Core.Volumes;

namespace CbctGrid.Core.Phantoms;

/// <summary>A phantom seen on an axis-aligned grid. Voxels that a body's surface cuts are sampled at 4 x 4 x 4 points.</summary>
internal static class PhantomSampler
{
    private const int Split = 4;

    /// <summary>For each voxel, the share of it that no body covers.</summary>
    public static float[] UncoveredShares(IReadOnlyList<Body> bodies, VoxelGrid grid, Workers workers)
    {
        var shares = new float[grid.Count];
        Array.Fill(shares, 1);
        Paint(shares, grid, bodies, new float[bodies.Count], workers);
        return shares;
    }

    /// <summary>
    /// The mean in each voxel of a property that is proportional to density, such as attenuation. The surroundings count as 0.
    /// </summary>
    public static Volume Sample(Phantom phantom, VoxelGrid grid, Func<Material, double> property, Workers workers)
    {
        var volume = new Volume(grid);
        if (phantom.Voxels is { } voxels)
            PaintVoxels(
                volume,
                voxels,
                [.. voxels.Tissues.Select(tissue => (float)property(tissue.Material with { Density = 1 }))],
                workers
            );
        Paint(volume.Values, grid, phantom.Bodies, [.. phantom.Bodies.Select(body => (float)property(body.Material))], workers);
        return volume;
    }

    /// <summary>Both grids are axis-aligned, so the overlap of two voxels is a product of three lengths.</summary>
    private static void PaintVoxels(Volume volume, VoxelPhantom voxels, float[] perDensity, Workers workers)
    {
        var grid = volume.Grid;
        var from = voxels.Grid;
        (int Index, float Share)[][] Overlaps(int axis) =>
            [
                .. Enumerable
                    .Range(0, grid.Size(axis))
                    .Select(index =>
                    {
                        var width = grid.Spacing()[axis] / from.Spacing()[axis];
                        var low = (grid.Origin[axis] - from.Origin[axis]) / from.Spacing()[axis] + (index - 0.5) * width + 0.5;
                        return Enumerable
                            .Range((int)Math.Floor(low), (int)width + 2)
                            .Select(cell =>
                                (Index: cell, Share: (float)((Math.Min(cell + 1, low + width) - Math.Max(cell, low)) / width))
                            )
                            .Where(overlap => overlap.Share > 0 && overlap.Index >= 0 && overlap.Index < from.Size(axis))
                            .ToArray();
                    }),
            ];
        var xs = Overlaps(0);
        var ys = Overlaps(1);
        var zs = Overlaps(2);
        workers.For(grid.Nz, k =>
        {
            for (var j = 0; j < grid.Ny; j++)
            {
                foreach (var (z, y) in zs[k].SelectMany(z => ys[j].Select(y => (z, y))))
                {
                    var row = from.IndexOf(0, y.Index, z.Index);
                    for (var i = 0; i < grid.Nx; i++)
                    {
                        foreach (var (x, share) in xs[i])
                            volume[i, j, k] +=
                                z.Share * y.Share * share * voxels.Densities[row + x] * perDensity[voxels.TissueIndices[row + x]];
                    }
                }
            }
        });
    }

    private static void Paint(float[] values, VoxelGrid grid, IReadOnlyList<Body> bodies, float[] bodyValues, Workers workers)
    {
        var halfDiagonal = grid.Spacing().Length() / 2;
        var lastFirst = bodies
            .Select(
                (body, index) =>
                    new Brush(
                        new(body.Shape),
                        body.Shape.Grown(halfDiagonal).Bounds(),
                        halfDiagonal / body.Shape.SmallestHalfSize(),
                        bodyValues[index]
                    )
            )
            .Reverse()
            .ToArray();
        var offsets = Enumerable
            .Range(0, Split * Split * Split)
            .Select(n =>
                grid.Steps
                * (
                    (new Vec3(n % Split, n / Split % Split, n / Split / Split) - new Vec3(Split - 1, Split - 1, Split - 1) / 2)
                    / Split
                )
            )
            .ToArray();
        workers.For(grid.Nz, k =>
        {
            var near = new List<Brush>();
            for (var j = 0; j < grid.Ny; j++)
            {
                var start = grid.Position(0, j, k);
                var inRow = Array.FindAll(lastFirst, brush => brush.Bounds.Contains(start with { X = brush.Bounds.Min.X }));
                for (var i = 0; i < grid.Nx && inRow.Length > 0; i++)
                {
                    ref var value = ref values[grid.IndexOf(i, j, k)];
                    value = MeanAround(start + i * grid.Steps.X, offsets, inRow, near, value);
                }
            }
        });
    }

    private static float MeanAround(Point3 center, Vec3[] offsets, Brush[] lastFirst, List<Brush> cutting, float below)
    {
        cutting.Clear();
        foreach (var brush in lastFirst)
        {
            var gauge = brush.Bounds.Contains(center) ? brush.Shape.Gauge(center) : double.PositiveInfinity;
            if (gauge <= 1 - brush.GaugeMargin)
            {
                below = brush.Value;
                break;
            }

            if (gauge < 1 + brush.GaugeMargin)
                cutting.Add(brush);
        }

        if (cutting.Count == 0)
            return below;
        var sum = 0f;
        foreach (var offset in offsets)
        {
            var first = 0;
            while (first < cutting.Count && cutting[first].Shape.Gauge(center + offset) > 1)
                first++;
            sum += first < cutting.Count ? cutting[first].Value : below;
        }

        return sum / offsets.Length;
    }

    /// <summary>The gauge changes by at most the margin between a voxel's centre and its corners.</summary>
    private sealed record Brush(ShapeTracer Shape, Bounds Bounds, double GaugeMargin, float Value);
}
