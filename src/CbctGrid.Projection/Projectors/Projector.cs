using CbctGrid.Core.Geometry;
using CbctGrid.Core.Volumes;

namespace CbctGrid.Projection.Projectors;

internal static class Projector
{
    /// <summary>The fastest projector pair for an axis-aligned grid and a scan.</summary>
    public static IProjector Create(VoxelGrid grid, ScanGeometry scan) => new JosephProjector(grid, scan);
}
