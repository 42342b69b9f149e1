namespace CbctGrid.Reconstruction.Solving;

/// <summary>All that a solver needs, beside its inputs, to go on to the same bytes as an unbroken run.</summary>
/// <param name="Residuals">The convergence log so far, one value an iteration.</param>
/// <param name="Arrays">The volume, then whatever else the method carries from one iteration to the next.</param>
internal sealed record Checkpoint(double[] Residuals, float[][] Arrays);
