using CbctGrid.Core;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Threading;
using CbctGrid.Core.Volumes;
using CbctGrid.Projection;
using CbctGrid.Projection.Projectors;
using CbctGrid.Projection.Projectors.ShearWarp;
using CbctGrid.Reconstruction.Solving;

namespace CbctGrid.Reconstruction.Analytic;

/// <summary>Feldkamp, Davis and Kress (1984): weight, filter and backproject, a batch of views at a time.</summary>
internal sealed class Fdk(
    ReconstructionSettings settings,
    VoxelGrid grid,
    ScanGeometry scan,
    float[] projections,
    Checkpoint state
) : Solver(settings, state)
{
    private readonly FdkFilter filter = new(settings, grid, scan);

    public static SolverKind Kind { get; } =
        new(
            "fdk",
            start => new Fdk(start.Settings, start.Grid, start.Scan, start.Projections, start.State),
            size => size.Whole(WorkingBytes(size.Grid, new FdkFilter(size.Settings, size.Grid, size.Scan).Upright))
        )
        {
            Iterates = false,
        };

    /// <summary>The memory beside the projections and the volume.</summary>
    private static long WorkingBytes(VoxelGrid grid, ScanGeometry upright) =>
        Projector.EstimateBytes(grid, upright) + sizeof(float) * BatchLength(upright);

    protected override double Iterate(Workers workers)
    {
        var from = scan.Detector.Pixels;
        var to = filter.Upright.Detector.Pixels;
        var projector = new ShearWarpProjector(grid, filter.Upright);
        var images = HugePages.Allocate<float>(checked((int)BatchLength(filter.Upright)));
        var ramps = filter.RampsFor(workers);
        Array.Clear(Volume);
        foreach (var views in filter.Batches)
        {
            workers.For(views.Length, (i, slot) =>
                filter.Apply(views[i], projections.AsSpan(views[i] * from, from), ramps[slot], images.AsSpan(i * to, to))
            );
            projector.AddDistanceWeighted(images, views, Slab.Whole(grid, Volume), workers);
        }

        return 0;
    }

    private static long BatchLength(ScanGeometry upright) =>
        (long)upright.Detector.Pixels * Math.Min(FdkFilter.BatchViews, upright.Views.Count);
}
