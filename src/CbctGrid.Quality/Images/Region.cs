using CbctGrid.Core;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Phantoms;
using CbctGrid.Core.Volumes;

namespace CbctGrid.Quality.Images;

/// <summary>The mean and the sample standard deviation of some voxels.</summary>
internal readonly record struct RegionStatistics(long Voxels, double Mean, double StandardDeviation);

/// <summary>A set of voxels: a region of interest or a segmentation.</summary>
internal sealed record Region(VoxelGrid Grid, bool[] Inside)
{
    public long Count => Inside.AsSpan().Count(true);

    public static Region All(VoxelGrid grid) => new(grid, [.. Enumerable.Repeat(true, (int)grid.Count)]);

    public static Region Where(Volume volume, Predicate<float> test) =>
        new(volume.Grid, Array.ConvertAll(volume.Values, value => test(value)));

    /// <summary>The voxels whose centres lie in a shape.</summary>
    public static Region Of(VoxelGrid grid, Shape shape)
    {
        var tracer = new ShapeTracer(shape);
        var inside = new bool[grid.Count];
        var box = Bounds.Around(shape.Bounds().Corners().Select(corner => Point3.Origin + grid.Locate(corner)));
        (int First, int Last) Span(int axis) =>
            (
                (int)Math.Clamp(Math.Floor(box.Min[axis]), 0, grid.Size(axis)),
                (int)Math.Clamp(Math.Ceiling(box.Max[axis]), -1, grid.Size(axis) - 1)
            );
        var x = Span(0);
        var y = Span(1);
        var z = Span(2);
        for (var k = z.First; k <= z.Last; k++)
        {
            for (var j = y.First; j <= y.Last; j++)
            {
                for (var i = x.First; i <= x.Last; i++)
                    inside[grid.IndexOf(i, j, k)] = tracer.Gauge(grid.Position(i, j, k)) <= 1;
            }
        }

        return new(grid, inside);
    }

    /// <summary>The places of the voxels in a volume's values, ascending.</summary>
    public IEnumerable<int> Indices() => Enumerable.Range(0, Inside.Length).Where(n => Inside[n]);

    public (int I, int J, int K) Voxel(int index) => (index % Grid.Nx, index / Grid.Nx % Grid.Ny, index / Grid.Nx / Grid.Ny);

    public Point3 Position(int index)
    {
        var (i, j, k) = Voxel(index);
        return Grid.Position(i, j, k);
    }

    public ReadOnlySpan<bool> Slice(int k) => Inside.AsSpan(Grid.IndexOf(0, 0, k), Grid.Nx * Grid.Ny);

    /// <summary>The slices that hold any of the voxels.</summary>
    public int[] Slices() => [.. Enumerable.Range(0, Grid.Nz).Where(k => Slice(k).Contains(true))];

    public RegionStatistics Statistics(Volume volume)
    {
        var count = Count;
        if (count < 2)
            throw new InputException(
                $"A region holds {count} voxels of the volume, and needs at least 2. Check its place and size, in mm."
            );
        var mean = Indices().Average(n => (double)volume.Values[n]);
        return new(
            count,
            mean,
            Math.Sqrt(Indices().Sum(n => (volume.Values[n] - mean) * (volume.Values[n] - mean)) / (count - 1))
        );
    }
}
