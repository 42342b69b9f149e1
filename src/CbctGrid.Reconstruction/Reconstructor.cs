using CbctGrid.Core.Geometry;
using CbctGrid.Core.Threading;
using CbctGrid.Core.Volumes;
using CbctGrid.Projection.Projectors;

namespace CbctGrid.Reconstruction;

/// <summary>The entry point of every method. Projections are line integrals, and are never changed.</summary>
internal static class Reconstructor
{
    /// <summary>Refuses settings, or an orbit, that the method cannot work with. It is quick and allocates nothing large.</summary>
    public static void Check(ReconstructionSettings settings, VoxelGrid grid, ScanGeometry scan)
    {
        if (settings.Iterations < 1 || grid.Count < 1 || scan.Rays < 1)
            throw new Core.InputException("A reconstruction needs at least one iteration, one voxel and one view.");
    }

    /// <summary>The peak memory of a run, with the projections and the result.</summary>
    public static long EstimateBytes(ReconstructionSettings settings, VoxelGrid grid, ScanGeometry scan)
    {
        Check(settings, grid, scan);
        return sizeof(float) * 3 * (grid.Count + scan.Rays);
    }

    /// <summary>Begins from a starting image, which the solver takes over, or from zero.</summary>
    public static Solver Start(
        ReconstructionSettings settings, VoxelGrid grid, ScanGeometry scan, float[] projections, float[]? startingImage = null) =>
        Resume(settings, grid, scan, projections, new([], [startingImage ?? new float[grid.Count]]));

    /// <summary>Goes on from what <see cref="Solver.Save"/> gave for the same inputs. The solver takes over its arrays.</summary>
    public static Solver Resume(
        ReconstructionSettings settings, VoxelGrid grid, ScanGeometry scan, float[] projections, Checkpoint checkpoint)
    {
        Check(settings, grid, scan);
        return new Sirt(settings, Projector.Create(grid, scan), projections, checkpoint);
    }

    /// <summary>Reconstructs in one go.</summary>
    public static Volume Run(ReconstructionSettings settings, VoxelGrid grid, ScanGeometry scan, float[] projections, Workers workers)
    {
        var solver = Start(settings, grid, scan, projections);
        while (!solver.IsDone)
            solver.Step(workers);
        return new(grid, solver.Volume);
    }
}
