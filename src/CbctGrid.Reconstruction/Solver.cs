using CbctGrid.Core.Threading;

namespace CbctGrid.Reconstruction;

/// <summary>A reconstruction under way. Call <see cref="Step"/> until <see cref="IsDone"/>.</summary>
internal abstract class Solver(ReconstructionSettings settings, Checkpoint state)
{
    private readonly List<double> residuals = [.. state.Residuals];

    /// <summary>The current image in 1/mm, x fastest.</summary>
    public float[] Volume => state.Arrays[0];

    /// <summary>For each iteration done, the RMS difference between measured and computed line integrals that it saw.</summary>
    public IReadOnlyList<double> Residuals => residuals;

    public int Iteration => residuals.Count;

    /// <summary>The number of steps, unless the stopping rule ends the run sooner.</summary>
    public int MaxIterations => settings.Iterations;

    public bool IsDone => Iteration >= MaxIterations;

    /// <summary>Runs one iteration. After an exception, cancellation included, go on from a checkpoint, not from this solver.</summary>
    public void Step(Workers workers) => residuals.Add(Iterate(workers));

    /// <summary>The solver's own arrays, not copies: write them out before the next step.</summary>
    public Checkpoint Save() => state with { Residuals = [.. residuals] };

    protected abstract double Iterate(Workers workers);
}
