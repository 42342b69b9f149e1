using CbctGrid.Core;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Threading;
using CbctGrid.Core.Volumes;
using CbctGrid.Projection.Projectors;

namespace CbctGrid.Reconstruction.Solving;

/// <summary>
/// What the iterative methods share: the operator A, the measured line integrals, and their division into parts.
/// </summary>
internal sealed class Problem(IProjector projector, float[] measured, int subsets, MemoryPlan plan)
{
    public const int ChunkViews = 16;

    private readonly VoxelGrid grid = projector.Grid;
    private readonly ScanGeometry scan = projector.Scan;

    public IProjector Projector => projector;

    public VoxelGrid Grid => grid;

    public MemoryPlan Plan => plan;

    public int Pixels => scan.Detector.Pixels;

    public long Rays => scan.Rays;

    /// <summary>The rays that a sum of squared residuals stands for.</summary>
    public long CountedRays { get; init; } = projector.Scan.Rays;

    /// <summary>The voxels in a plane of z.</summary>
    public int Plane => grid.Nx * grid.Ny;

    public int[][] Subsets { get; } = SubsetsOf(projector.Scan.Views.Count, subsets);

    /// <summary>Room for the images of one of the <see cref="Chunks"/>.</summary>
    public float[] Chunk { get; } = new float[ChunkLength(projector.Scan)];

    /// <summary>Every n-th view. The subsets are in bit-reversed order, so that each is far from the last few.</summary>
    public static int[][] SubsetsOf(int views, int count) =>
        [
            .. Enumerable
                .Range(0, count)
                .OrderBy(Reversed)
                .Select(first => Enumerable.Range(0, views).Where(view => view % count == first).ToArray()),
        ];

    public static long ChunkLength(ScanGeometry scan) => (long)scan.Detector.Pixels * Math.Min(ChunkViews, scan.Views.Count);

    /// <summary>A few views at a time, with the place of the first among all.</summary>
    public static IEnumerable<(int First, int[] Views)> Chunks(int[] views) =>
        views.Chunk(ChunkViews).Select((chunk, i) => (i * ChunkViews, chunk));

    /// <summary>The parts are added in order, so the sum does not depend on the threads.</summary>
    public static double Sum(Workers workers, int count, Func<int, double> part)
    {
        var parts = new double[count];
        workers.For(count, i => parts[i] = part(i));
        return parts.Sum();
    }

    public ReadOnlySpan<float> Measured(int view) => measured.AsSpan(view * Pixels, Pixels);

    public Span<float> Image(float[] images, int index) => images.AsSpan(index * Pixels, Pixels);

    public Span<float> PlaneOf(float[] values, int z) => values.AsSpan(z * Plane, Plane);

    public float[] NewSubsetImages() => new float[Subsets.Max(views => views.Length) * Pixels];

    public float[] NewSlab() => HugePages.Allocate<float>(plan.SlabPlanes * Plane);

    /// <summary>The slabs of the plan, from low z to high, all in one buffer.</summary>
    public IEnumerable<Slab> Slabs(float[] buffer)
    {
        for (var z = 0; z < grid.Nz; z += plan.SlabPlanes)
            yield return new(buffer, z, Math.Min(grid.Nz, z + plan.SlabPlanes));
    }

    public void Clear(Slab slab, Workers workers) => workers.For(slab.EndZ - slab.FirstZ, z => PlaneOf(slab.Values, z).Clear());

    /// <summary>Overwrites a slab with the backprojection of some views.</summary>
    public void Back(float[] images, int[] views, Slab slab, Workers workers)
    {
        Clear(slab, workers);
        Projector.AddBack(images, views, slab, workers);
    }

    private static uint Reversed(int index) =>
        Enumerable.Range(0, 32).Aggregate(0u, (reversed, bit) => reversed << 1 | ((uint)index >> bit & 1));
}
