using CbctGrid.Core;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Volumes;
using CbctGrid.Projection;
using CbctGrid.Projection.Projectors;
using CbctGrid.Reconstruction.Analytic;
using CbctGrid.Reconstruction.Polychromatic;

namespace CbctGrid.Reconstruction.Solving;

/// <summary>How a run trades time for memory. Every plan gives the same bytes.</summary>
/// <param name="SlabPlanes">The planes of z that are backprojected and updated at a time.</param>
/// <param name="KeepsRays">
/// Whether a second array of all rays is kept (SIRT's ray lengths, CGLS's projected step) or recomputed.
/// </param>
/// <param name="KeepsCoverage">Whether SIRT's weight for each voxel and subset is kept or recomputed.</param>
/// <param name="Bytes">The peak memory.</param>
internal sealed record MemoryPlan(int SlabPlanes, bool KeepsRays, bool KeepsCoverage, long Bytes)
{
    /// <summary>Without a budget, the weights of several subsets are kept up to this size.</summary>
    private const long CoverageFloats = 256 << 20;

    /// <summary>The arrays of a checkpoint.</summary>
    public static long[] StateLengths(ReconstructionSettings settings, VoxelGrid grid, ScanGeometry scan) =>
        settings.Method switch
        {
            ReconstructionMethod.Cgls => [grid.Count, grid.Count, scan.Rays, 1],
            ReconstructionMethod.TotalVariation or ReconstructionMethod.PenalizedLikelihood when settings.Momentum =>
            [
                grid.Count,
                grid.Count,
            ],
            _ => [grid.Count],
        };

    /// <summary>The fastest plan within the budget. With a nested problem, the grid and the scan are its packed ones.</summary>
    public static MemoryPlan Choose(
        ReconstructionSettings settings,
        VoxelGrid grid,
        ScanGeometry scan,
        NestedProblem? nested = null
    )
    {
        var plans = FastestFirst(settings, grid, scan, nested).ToList();
        var budget = settings.MemoryBudgetBytes ?? long.MaxValue;
        return plans.Find(plan => plan.Bytes <= budget)
            ?? throw new InputException(
                $"This reconstruction needs at least {Math.Ceiling(plans.Min(plan => plan.Bytes) / 1e6):N0} MB, but the memory "
                    + $"budget is {budget / 1e6:N0} MB. Raise the budget, use fewer voxels, or bin the detector."
            );
    }

    private static IEnumerable<MemoryPlan> FastestFirst(
        ReconstructionSettings settings,
        VoxelGrid grid,
        ScanGeometry scan,
        NestedProblem? nested
    )
    {
        var held = sizeof(float) * (scan.Rays + StateLengths(settings, grid, scan).Sum());
        if (settings.Method == ReconstructionMethod.Fdk)
            return [new(grid.Nz, false, false, held + Fdk.WorkingBytes(grid, scan))];

        held += nested?.WorkingBytes() ?? Projector.EstimateBytes(grid, scan);
        if (settings.Polychromatic is { Materials.Count: var materials })
        {
            var images = (materials + 1L) * PolychromaticSolver.LargestSubset(settings, scan.Views.Count) * scan.Detector.Pixels;
            return [new(grid.Nz, false, false, held + sizeof(float) * (3 * grid.Count + images))];
        }

        var subsets = settings.SubsetsFor(scan.Views.Count);
        var subsetRays = (long)scan.Detector.Pixels * ((scan.Views.Count + subsets - 1) / subsets);
        var plane = (long)grid.Nx * grid.Ny;
        held += sizeof(float) * Problem.ChunkLength(scan);
        long WorkingFloats(int planes, bool rays, bool coverage) =>
            settings.Method switch
            {
                ReconstructionMethod.Cgls => grid.Count + (rays ? scan.Rays : 0),
                ReconstructionMethod.Sirt or ReconstructionMethod.Sart => subsetRays
                    + planes * plane
                    + (rays ? scan.Rays : 0)
                    + (coverage ? subsets * grid.Count : planes * plane),
                _ => subsetRays + grid.Count + (planes + 2) * plane,
            };

        // Each further slab repeats only the warp, whereas an array that is not kept costs a whole projection.
        int[] slabs = [grid.Nz, .. Enumerable.Range(1, (grid.Nz - 1) / Slab.Alignment).Reverse().Select(n => n * Slab.Alignment)];
        bool[] coverages = subsets == 1 || subsets * grid.Count <= CoverageFloats ? [true, false] : [false];
        return from coverage in coverages
            from rays in new[] { true, false }
            from planes in nested is null ? slabs : [grid.Nz]
            select new MemoryPlan(planes, rays, coverage, held + sizeof(float) * WorkingFloats(planes, rays, coverage));
    }
}
