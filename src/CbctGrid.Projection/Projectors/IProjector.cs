using CbctGrid.Core.Geometry;
using CbctGrid.Core.Threading;
using CbctGrid.Core.Volumes;

namespace CbctGrid.Projection.Projectors;

/// <summary>
/// A matched pair of linear operators between a volume (1/mm, x fastest) and line integrals (column fastest, then row, then
/// view). A ray starts at the source and does not stop at the detector. One instance serves one call at a time.
/// The methods here take a list of views, whose images lie one after another at the start of the projections;
/// <see cref="Projector"/> adds the forms for a whole scan.
/// </summary>
internal interface IProjector
{
    VoxelGrid Grid { get; }

    ScanGeometry Scan { get; }

    /// <summary>Overwrites the images with the line integrals of the volume. Null stands for a volume of ones.</summary>
    void Forward(float[]? volume, int[] views, float[] projections, Workers workers);

    /// <summary>Adds the exact transpose of <see cref="Forward"/> to a slab of the volume.</summary>
    void AddBack(float[] projections, int[] views, Slab slab, Workers workers);
}
