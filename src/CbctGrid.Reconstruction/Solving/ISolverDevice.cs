using CbctGrid.Core.Geometry;
using CbctGrid.Core.Volumes;
using CbctGrid.Projection.Projectors;

namespace CbctGrid.Reconstruction.Solving;

/// <summary>A GPU, as the iterative methods see it. What it gives null for is done on the CPU.</summary>
internal interface ISolverDevice
{
    /// <summary>A solver that keeps all its arrays on the device.</summary>
    Solver? TrySolver(ReconstructionSettings settings, VoxelGrid grid, ScanGeometry scan, float[] projections, Checkpoint state);

    IProjector? TryProjector(VoxelGrid grid, ScanGeometry scan);
}
