using CbctGrid.Core;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Volumes;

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
    /// <summary>The fastest plan within the budget. With a nested problem, the grid and the scan are its packed ones.</summary>
    public static MemoryPlan Choose(
        ReconstructionSettings settings,
        VoxelGrid grid,
        ScanGeometry scan,
        NestedProblem? nested = null
    )
    {
        var plans = settings.Method.MemoryPlans(new(settings, grid, scan, nested)).ToList();
        var budget = settings.MemoryBudgetBytes ?? long.MaxValue;
        return plans.Find(plan => plan.Bytes <= budget) ?? throw TooSmall(budget, plans.Min(plan => plan.Bytes));
    }

    public static InputException TooSmall(long budgetBytes, long leastBytes) =>
        new(
            $"This reconstruction needs at least {Math.Ceiling(leastBytes / 1e6):N0} MB, but the memory "
                + $"budget is {budgetBytes / 1e6:N0} MB. Raise the budget, use fewer voxels, or bin the detector."
        );
}
