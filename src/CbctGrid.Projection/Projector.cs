using CbctGrid.Core.Geometry;
using CbctGrid.Core.Threading;
using CbctGrid.Core.Volumes;
using CbctGrid.Projection.Projectors;
using CbctGrid.Projection.Projectors.ShearWarp;

namespace CbctGrid.Projection;

internal static class Projector
{
    /// <summary>The fastest projector pair for a grid and a scan. Making one costs microseconds a view.</summary>
    /// <param name="grid">The volume's grid.</param>
    /// <param name="scan">The views.</param>
    /// <param name="viewsAtOnce">The most views that a call will bring, if they are few. The pair then takes less memory.</param>
    public static IProjector Create(VoxelGrid grid, ScanGeometry scan, int? viewsAtOnce = null) =>
        new ShearWarpProjector(grid, scan, viewsAtOnce: viewsAtOnce);

    /// <summary>The working memory that the pair from <see cref="Create"/> holds after its first call.</summary>
    public static long EstimateBytes(VoxelGrid grid, ScanGeometry scan, int? viewsAtOnce = null) =>
        new ShearWarpProjector(grid, scan, viewsAtOnce: viewsAtOnce).WorkingBytes();

    /// <summary>Overwrites the projections with the line integrals of the volume in all views.</summary>
    public static void Forward(this IProjector projector, float[] volume, float[] projections, Workers workers) =>
        projector.Forward(volume, projector.AllViews(), projections, workers);

    /// <summary>Overwrites the volume with the backprojection of all views.</summary>
    public static void Back(this IProjector projector, float[] projections, float[] volume, Workers workers)
    {
        Array.Clear(volume);
        projector.AddBack(projections, projector.AllViews(), Slab.Whole(projector.Grid, volume), workers);
    }

    private static int[] AllViews(this IProjector projector) => [.. Enumerable.Range(0, projector.Scan.Views.Count)];
}
