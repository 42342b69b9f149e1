using CbctGrid.Core.Geometry;
using CbctGrid.Core.Volumes;
using CbctGrid.Gpu.Devices;
using CbctGrid.Gpu.Projection;
using CbctGrid.Projection.Projectors;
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
        if (ScanLayout.Of(grid, scan) is not { } layout)
            return null;
        var spare = session.FreeBytes - ResidentSolver.SharedBytes(settings, layout);
        return settings.Method switch
        {
            ReconstructionMethod.Sirt or ReconstructionMethod.Sart when spare >= ResidentSirt.OwnBytes(layout) =>
                new ResidentSirt(session, layout, settings, projections, state),
            ReconstructionMethod.Cgls when spare >= 0 => new ResidentCgls(session, layout, settings, projections, state),
            ReconstructionMethod.TotalVariation
            or ReconstructionMethod.PenalizedLikelihood when spare >= ResidentPenalized.OwnBytes(layout) => new ResidentPenalized(
                session,
                layout,
                settings,
                projections,
                state
            ),
            _ => null,
        };
    }

    public IProjector? TryProjector(VoxelGrid grid, ScanGeometry scan) =>
        StreamedProjector.TryCreate(session, grid, scan, session.FreeBytes);
}
