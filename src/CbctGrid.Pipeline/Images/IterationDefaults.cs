using CbctGrid.Pipeline.Scans;
using CbctGrid.Pipeline.Scenes;
using CbctGrid.Reconstruction.Iterative;
using CbctGrid.Reconstruction.Nested;
using CbctGrid.Reconstruction.Solving;

namespace CbctGrid.Pipeline.Images;

/// <summary>
/// Chooses the iterations if <c>reconstruct</c> leaves them open. A quadratically penalised likelihood of a detail of the patient
/// converges long before the usual number.
/// </summary>
internal static class IterationDefaults
{
    /// <summary>
    /// With momentum, the updates that it takes grow as the root of the voxels along a ray. This factor leaves an error of a tenth
    /// of the noise between two titanium screws.
    /// </summary>
    private const double UpdatesPerRoot = 11.5;

    private const int ViewsPerSubset = 32;

    /// <summary>With fewer subsets the momentum rings for too long.</summary>
    private const int MinSubsets = 5;

    private const int MaxSubsets = 8;

    /// <param name="spec">With its volume filled in.</param>
    /// <param name="phantom">The scene.</param>
    /// <param name="scans">The study's typical orbits.</param>
    public static ReconstructSpec Resolve(ReconstructSpec spec, PhantomStep phantom, IReadOnlyList<OrbitScan> scans)
    {
        var usual = spec with { Iterations = spec.Iterations ?? ReconstructionSettings.DefaultIterations };
        var isOpen =
            spec.Method == PenalizedSolver.Likelihood.Name
            && spec
                is { Penalty: PenaltyKind.Quadratic, Iterations: null, Subsets: null, Momentum: not false, OuterVoxelMm: > 0 };
        if (!isOpen || phantom.Patient.Bounds?.Size() is not { } patient)
            return usual;

        var side = spec.Voxels!.Zip(spec.VoxelMm!, (count, size) => count * size).Max();
        var widths = Enumerable
            .Range(0, 3)
            .Where(axis => scans.Any(scan => scan.Frame.NearestAxis() != axis))
            .Select(axis => patient[axis])
            .ToArray();
        var subsets = Math.Min(MaxSubsets, scans.Min(scan => scan.Scan.Views.Count) / ViewsPerSubset);
        if (2 * side > widths.Min() || subsets < MinSubsets)
            return usual;

        // The fine grid has a margin of two coarse voxels on each side.
        var (fine, coarse) = (spec.VoxelMm!.Min(), spec.OuterVoxelMm!.Value);
        var path = side + 4 * coarse + NestedGrid.CoarsePace(coarse / spec.VoxelMm!.Max()) * widths.Max();
        var iterations = (int)Math.Ceiling(UpdatesPerRoot * Math.Sqrt(path / fine) / subsets);
        return spec with { Subsets = subsets, Iterations = Math.Min(iterations, usual.Iterations!.Value) };
    }
}
