using CbctGrid.Core;

namespace CbctGrid.Reconstruction.Solving;

/// <summary>When the iterations end, by the residual of each so far.</summary>
internal static class Convergence
{
    /// <summary>No method that converges lets its residual grow by this factor.</summary>
    private const double Runaway = 100;

    public static bool IsDone(ReconstructionSettings settings, IReadOnlyList<double> residuals) =>
        residuals.Count >= (settings.Method.Iterates ? settings.Iterations : 1)
        || (residuals is [.., var last] && last < settings.TargetResidual)
        || (residuals is [.., var a, var b, var c] && Math.Max(Math.Abs(b / a - 1), Math.Abs(c / b - 1)) < settings.Tolerance);

    /// <summary>Stops a run whose next residual or whose image shows that it diverges.</summary>
    public static void Check(IReadOnlyList<double> residuals, double next, Func<bool> isImageFinite)
    {
        var limit = Runaway * Math.Max(1, residuals is [var first, ..] ? first : next);
        if (!double.IsFinite(next) || next > limit || !isImageFinite())
            throw Diverged(residuals.Count + 1);
    }

    public static InputException Diverged(int iteration) =>
        new(
            $"The reconstruction diverged in iteration {iteration}. Check that the projections "
                + "are line integrals, not counts, and that the volume holds the whole object; then try fewer subsets or no "
                + "momentum."
        );
}
