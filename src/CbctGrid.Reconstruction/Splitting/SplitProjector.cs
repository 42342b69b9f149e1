using System.Numerics.Tensors;
using CbctGrid.Core;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Threading;
using CbctGrid.Core.Volumes;
using CbctGrid.Projection;
using CbctGrid.Projection.Projectors;
using CbctGrid.Projection.Projectors.ShearWarp;
using CbctGrid.Reconstruction.Solving;

namespace CbctGrid.Reconstruction.Splitting;

/// <summary>Some planes of z that one job backprojects onto.</summary>
/// <param name="IsCoarse">Whether they are of an outer region's coarse grid.</param>
/// <param name="FirstZ">The first.</param>
/// <param name="EndZ">The one after the last.</param>
/// <param name="First">Where their voxels start among the unknowns.</param>
/// <param name="Count">How many voxels they hold.</param>
internal sealed record SlabPart(bool IsCoarse, int FirstZ, int EndZ, int First, int Count);

/// <summary>
/// The projector pair cut into jobs, each of which holds only a few images at a time. A projection is cut by views and a
/// backprojection by slabs, so no sum is shared between jobs, and the bytes are those of the whole pair.
/// </summary>
internal sealed class SplitProjector
{
    /// <summary>Each job of a projection reads the whole volume, so it gets about this many views or more.</summary>
    private const int ViewsPerGroup = 16;

    private const int MaxGroups = 12;

    /// <summary>
    /// Each slab reads and warps every image again. That is a small share of its work while it has this many voxels for each pixel.
    /// </summary>
    private const int VoxelsPerPixel = 32;

    private const int MinSlabs = 3;
    private const int MaxSlabs = 16;
    private const int MaxViewsAtOnce = 32;

    private readonly VoxelGrid grid;
    private readonly ScanGeometry scan;

    public SplitProjector(VoxelGrid grid, ScanGeometry scan, NestedProblem? nested)
    {
        this.grid = grid;
        this.scan = scan;
        Nested = nested;
        Unknowns = nested?.Nest.Packed ?? grid;
        Pixels = (nested?.PackedScan ?? scan).Detector.Pixels;
        Slabs = nested is null ? [.. SlabsOf(isCoarse: false)] : [.. SlabsOf(isCoarse: false), .. SlabsOf(isCoarse: true)];

        // The views that are held together share each pass over the voxels. They may take half as much memory as those do.
        var (nx, ny, nz) = (Unknowns.Nx, Unknowns.Ny, Unknowns.Nz);
        var sheetFloats = 3L * Math.Max(nx * ny, Math.Max(nx, ny) * nz);
        var room = Math.Clamp(Math.Max(Unknowns.Count / 2, scan.Rays / 64), 1 << 20, 96 << 20);
        ViewsAtOnce = (int)Math.Clamp(room / (sheetFloats + 2L * Pixels), 1, Math.Min(MaxViewsAtOnce, scan.Views.Count));
    }

    /// <summary>Null without an outer region.</summary>
    public NestedProblem? Nested { get; }

    /// <summary>The volume, or with an outer region the packed voxels.</summary>
    public VoxelGrid Unknowns { get; }

    /// <summary>The length of an image, as a solver sees it.</summary>
    public int Pixels { get; }

    public int ViewsAtOnce { get; }

    /// <summary>In the order of the unknowns. They leave out only the padding at the end of packed voxels.</summary>
    public IReadOnlyList<SlabPart> Slabs { get; }

    /// <summary>Cuts some views into runs, one for each job.</summary>
    public static int[][] Groups(int[] views)
    {
        var count = Math.Min((views.Length + ViewsPerGroup - 1) / ViewsPerGroup, MaxGroups);
        return [.. Enumerable.Range(0, count).Select(i => views[(i * views.Length / count)..((i + 1) * views.Length / count)])];
    }

    /// <summary>Projects the unknowns onto at most <see cref="ViewsAtOnce"/> views in a call.</summary>
    public IProjector CreateForward() => Nested?.CreateProjector(null, ViewsAtOnce) ?? Projector.Create(grid, scan, ViewsAtOnce);

    /// <summary>The memory of that projector, without the volume and the images that it is given.</summary>
    public long ForwardBytes() =>
        Nested is null
            ? Create(isCoarse: false).WorkingBytes()
            : Create(isCoarse: false).WorkingBytes()
                + Create(isCoarse: true).WorkingBytes()
                + sizeof(float) * (2 * Unknowns.Count + (long)ViewsAtOnce * Pixels);

    /// <summary>The backprojection onto a slab.</summary>
    /// <param name="slab">One of the <see cref="Slabs"/>.</param>
    /// <param name="calls">The views of each call that the whole projector would get, since the rounding follows those.</param>
    /// <param name="read">Gives their images.</param>
    /// <param name="feldkamp">Whether it is the backprojection of FDK.</param>
    /// <param name="workers">The threads.</param>
    public float[] Back(SlabPart slab, IEnumerable<int[]> calls, ViewReader read, bool feldkamp, Workers workers)
    {
        var scales = Nested?.Scales()[slab.First..(slab.First + slab.Count)];
        var projector = Create(slab.IsCoarse);
        var sums = HugePages.Allocate<float>(slab.Count);
        var unscaled = scales is null ? sums : new float[slab.Count];
        var parted = Nested?.Parted(read, slab.IsCoarse) ?? read;
        foreach (var views in calls)
        {
            projector.AddStreamed(parted, views, new(unscaled, slab.FirstZ, slab.EndZ), feldkamp, workers);
            if (scales is null)
                continue;
            TensorPrimitives.MultiplyAdd(unscaled, scales, sums, sums);
            Array.Clear(unscaled);
        }

        return sums;
    }

    /// <summary>The peak memory of <see cref="Back"/>, on the slab that takes most.</summary>
    public long BackBytes() =>
        Slabs
            .GroupBy(slab => slab.IsCoarse, slab => (long)slab.Count)
            .Max(counts =>
                Create(counts.Key).StreamedBytes(counts.Max())
                + sizeof(float) * (Nested is null ? counts.Max() : 3 * counts.Max() + Unknowns.Count + 2L * Pixels)
            );

    private (VoxelGrid Grid, ScanGeometry Scan) Side(bool isCoarse) =>
        Nested is null ? (grid, scan)
        : isCoarse ? (Nested.Nest.Coarse, Nested.CoarseScan)
        : (Nested.Nest.Fine, Nested.FineScan);

    private ShearWarpProjector Create(bool isCoarse)
    {
        var side = Side(isCoarse);
        return new(side.Grid, side.Scan, viewsAtOnce: ViewsAtOnce);
    }

    private IEnumerable<SlabPart> SlabsOf(bool isCoarse)
    {
        var (own, views) = Side(isCoarse);
        var start = isCoarse ? (int)Nested!.Nest.Fine.Count : 0;
        var layers = (own.Nz + Slab.Alignment - 1) / Slab.Alignment;
        var wanted = Math.Clamp(own.Count / views.Detector.Pixels / VoxelsPerPixel, isCoarse ? 1 : MinSlabs, MaxSlabs);
        var count = (int)Math.Min(wanted, layers);
        for (var i = 0; i < count; i++)
        {
            var first = i * layers / count * Slab.Alignment;
            var end = Math.Min(own.Nz, (i + 1) * layers / count * Slab.Alignment);
            yield return new(isCoarse, first, end, start + first * own.Nx * own.Ny, (end - first) * own.Nx * own.Ny);
        }
    }
}
