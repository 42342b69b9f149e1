using CbctGrid.Core;
using CbctGrid.Core.Threading;
using CbctGrid.Projection;

namespace CbctGrid.Api;

/// <summary>
/// A matched projector pair for any orbit. It runs on all processors, and its results do not depend on their number.
/// </summary>
public static class Project
{
    /// <summary>The line integrals of a volume in 1/mm.</summary>
    public static float[] Forward(VoxelImage volume, Scan scan, CancellationToken cancellation = default)
    {
        var projections = new float[scan.Geometry.Rays];
        Projector
            .Create(volume.Volume.Grid, scan.Geometry)
            .Forward(volume.Values, projections, Workers.Shared.With(cancellation));
        return projections;
    }

    /// <summary>Overwrites a volume with the exact transpose of <see cref="Forward"/>, applied to the projections.</summary>
    public static void Back(float[] projections, Scan scan, VoxelImage into, CancellationToken cancellation = default)
    {
        if (projections.Length != scan.Geometry.Rays)
            throw new InputException(
                $"There are {projections.Length:N0} values, but the scan has {scan.Geometry.Rays:N0} pixels."
            );
        Projector.Create(into.Volume.Grid, scan.Geometry).Back(projections, into.Values, Workers.Shared.With(cancellation));
    }
}
