using CbctGrid.Core.Threading;
using CbctGrid.Reconstruction;
using CbctGrid.Reconstruction.Iterative;
using CbctGrid.Reconstruction.Solving;

namespace CbctGrid.Api;

/// <summary>
/// Volumes in 1/mm from line integrals, on all processors. An iterative method starts from the volume's values, updates them in
/// place, and gives the RMS residual that each iteration saw.
/// </summary>
public static class Reconstruct
{
    /// <summary>
    /// Filtered backprojection with a plain ramp, for a circle in any plane, also short or offset. It refuses other orbits.
    /// </summary>
    public static void Fdk(float[] projections, Scan scan, VoxelImage volume, CancellationToken cancellation = default)
    {
        Array.Clear(volume.Values);
        Run(new() { Method = Reconstruction.Analytic.Fdk.Kind }, projections, scan, volume, cancellation);
    }

    /// <summary>SIRT. With several subsets it is the method of ordered subsets, and with one for each view, SART.</summary>
    public static IReadOnlyList<double> Sirt(
        float[] projections,
        Scan scan,
        VoxelImage volume,
        int iterations,
        int subsets = 1,
        CancellationToken cancellation = default
    ) =>
        Run(
            new()
            {
                Method = Reconstruction.Iterative.Sirt.Kind,
                Iterations = iterations,
                Subsets = subsets,
            },
            projections,
            scan,
            volume,
            cancellation
        );

    /// <summary>Least squares by conjugate gradients.</summary>
    public static IReadOnlyList<double> Cgls(
        float[] projections,
        Scan scan,
        VoxelImage volume,
        int iterations,
        CancellationToken cancellation = default
    ) =>
        Run(
            new() { Method = Reconstruction.Iterative.Cgls.Kind, Iterations = iterations },
            projections,
            scan,
            volume,
            cancellation
        );

    /// <summary>
    /// Poisson likelihood with the Huber penalty. The count is a pixel's in air; beta is in mm^2, and by default mild.
    /// </summary>
    public static IReadOnlyList<double> PenalizedLikelihood(
        float[] projections,
        Scan scan,
        VoxelImage volume,
        int iterations,
        double photonsPerPixel,
        double? beta = null,
        CancellationToken cancellation = default
    ) =>
        Run(
            new()
            {
                Method = PenalizedSolver.Likelihood,
                Iterations = iterations,
                PhotonsPerPixel = photonsPerPixel,
                Beta = beta,
            },
            projections,
            scan,
            volume,
            cancellation
        );

    private static IReadOnlyList<double> Run(
        ReconstructionSettings settings,
        float[] projections,
        Scan scan,
        VoxelImage volume,
        CancellationToken cancellation
    )
    {
        var solver = Reconstructor.Start(settings, volume.Volume.Grid, scan.Geometry, projections, volume.Values);
        while (!solver.IsDone)
            solver.Step(Workers.Shared.With(cancellation));
        return solver.Residuals;
    }
}
