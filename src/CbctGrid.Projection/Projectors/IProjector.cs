using CbctGrid.Core.Geometry;
using CbctGrid.Core.Threading;
using CbctGrid.Core.Volumes;

namespace CbctGrid.Projection.Projectors;

/// <summary>
/// A matched pair of linear operators between a volume (1/mm, x fastest) and line integrals (column fastest, then row, then
/// view). A ray starts at the source and does not stop at the detector. One instance serves one call at a time.
/// </summary>
internal interface IProjector
{
    VoxelGrid Grid { get; }

    ScanGeometry Scan { get; }

    /// <summary>Overwrites the projections with the line integrals of the volume.</summary>
    void Forward(float[] volume, float[] projections, Workers workers);

    /// <summary>Overwrites the volume with the exact transpose of <see cref="Forward"/>, applied to the projections.</summary>
    void Back(float[] projections, float[] volume, Workers workers);
}
