using CbctGrid.Reconstruction.Iterative;

namespace CbctGrid.Methods.Reconstructors;

internal sealed class PenalizedLikelihoodMethod()
    : IterativeMethod(
        PenalizedSolver.Likelihood,
        "subsets",
        "non_negative",
        "penalty",
        "photons_per_pixel",
        "beta",
        "delta_per_mm",
        "momentum"
    )
{
    public override string Description => "The Poisson likelihood of the counts, with a Huber or a quadratic penalty.";
}
