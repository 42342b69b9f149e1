using CbctGrid.Core.Geometry;
using CbctGrid.Core.Volumes;
using CbctGrid.Gpu.Devices;
using CbctGrid.Gpu.Projection;
using CbctGrid.Projection.Projectors;
using CbctGrid.Reconstruction.Iterative;
using CbctGrid.Reconstruction.Solving;

namespace CbctGrid.Gpu.Solvers;

/// <summary>
/// Keeps a reconstruction on the device if it fits, and else lends the CPU's solver a projector that works in slabs.
/// </summary>
internal sealed class DeviceSolvers(DeviceSession session) : ISolverDevice
{
    public Solver? TrySolver(
        ReconstructionSettings settings,
        VoxelGrid grid,
        ScanGeometry scan,
        float[] projections,
        Checkpoint state
    )
    {
        if (!session.Takes(DeviceWork.Solvers))
            return null;

        // The kernels give all views one count.
        if (settings.Exposures is not null || ScanLayout.Of(grid, scan) is not { } layout)
            return null;
        var spare = session.FreeBytes - ResidentSolver.SharedBytes(settings, layout);
        var method = settings.Method;
        if ((method == Sirt.Kind || method == Sirt.Sart) && spare >= ResidentSirt.OwnBytes(layout))
            return new ResidentSirt(session, layout, settings, projections, state);
        if (method == Cgls.Kind && spare >= 0)
            return new ResidentCgls(session, layout, settings, projections, state);
        if (
            (method == PenalizedSolver.Likelihood || method == PenalizedSolver.TotalVariation)
            && spare >= ResidentPenalized.OwnBytes(layout)
        )
            return new ResidentPenalized(session, layout, settings, projections, state);
        return null;
    }

    public IProjector? TryProjector(VoxelGrid grid, ScanGeometry scan) =>
        StreamedProjector.TryCreate(session, grid, scan, session.FreeBytes);
}
