using CbctGrid.Reconstruction.Iterative;

namespace CbctGrid.Methods.Reconstructors;

internal sealed class TotalVariationMethod()
    : IterativeMethod(PenalizedSolver.TotalVariation, "subsets", "non_negative", "beta", "delta_per_mm", "momentum")
{
    public override string Description => "Least squares with a penalty on total variation, which keeps edges.";
}
