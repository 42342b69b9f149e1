using System.Numerics.Tensors;
using CbctGrid.Core.Threading;
using CbctGrid.Reconstruction.Nested;

namespace CbctGrid.Reconstruction.Solving;

/// <summary>A reconstruction under way. Call <see cref="Step"/> until <see cref="IsDone"/>.</summary>
internal abstract class Solver(ReconstructionSettings settings, Checkpoint state)
{
    private readonly List<double> residuals = [.. state.Residuals];

    /// <summary>The settings in force, with the default beta filled in.</summary>
    public ReconstructionSettings Settings => settings;

    /// <summary>The unknowns: the current image in 1/mm, x fastest, or with a <see cref="Nest"/> its packed voxels.</summary>
    public float[] Volume => Current.Arrays[0];

    /// <summary>Null unless the settings have an outer region.</summary>
    public NestedGrid? Nest { get; init; }

    /// <summary>The current image on the grid that was asked for.</summary>
    public float[] Image() => Nest?.Unpack(Volume) ?? Volume;

    /// <summary>
    /// For each iteration done, the RMS difference between measured and computed line integrals that it saw before its update.
    /// FDK computes none, and logs 0 for its one step.
    /// </summary>
    public IReadOnlyList<double> Residuals => residuals;

    /// <summary>
    /// For the penalised methods: a volume whose product with the image is subtracted from the objective. How the image gives way
    /// to it tells how much each ray's noise matters to that product.
    /// </summary>
    internal float[]? Pull { get; set; }

    public int Iteration => residuals.Count;

    /// <summary>The number of steps, unless a stopping rule ends the run sooner.</summary>
    public int MaxIterations => settings.Method.Iterates ? settings.Iterations : 1;

    public bool IsDone => Convergence.IsDone(settings, residuals);

    private Checkpoint Current
    {
        get
        {
            Refresh(state.Arrays);
            return state;
        }
    }

    /// <summary>
    /// Runs one iteration. After an exception, cancellation included, go on from a checkpoint, not from this solver.
    /// </summary>
    public void Step(Workers workers)
    {
        var residual = Iterate(workers);
        Convergence.Check(residuals, residual, IsImageFinite);
        residuals.Add(residual);
    }

    /// <summary>The solver's own arrays, not copies: write them out before the next step.</summary>
    public Checkpoint Save() => Current with { Residuals = [.. residuals] };

    protected abstract double Iterate(Workers workers);

    protected virtual bool IsImageFinite() => TensorPrimitives.IsFiniteAll<float>(Volume);

    /// <summary>A solver that works on copies of the checkpoint's arrays writes them back here.</summary>
    protected virtual void Refresh(IReadOnlyList<float[]> arrays) { }
}
