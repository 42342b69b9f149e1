using System.Security.Cryptography;
using System.Text.Json;

namespace CbctGrid.Steps;

/// <summary>Which grain looks after a step. A task has none: the step that needs it hands it to a silo directly.</summary>
internal enum StepKind
{
    Study,
    Phantom,
    Orbit,
    ProjectionBatch,
    MonteCarlo,
    Reconstruction,
    Task,
}

/// <summary>What running a step takes, without its inputs. Estimates steer progress bars and scheduling, never results.</summary>
/// <param name="Seconds">On one core.</param>
/// <param name="MemoryBytes">At its peak.</param>
/// <param name="DiskBytes">Its result and its checkpoint.</param>
/// <param name="TransientBytes">The most that is stored at one time for it beyond its inputs, and freed by the time it ends.</param>
internal readonly record struct StepCost(double Seconds, long MemoryBytes = 0, long DiskBytes = 0, long TransientBytes = 0);

/// <summary>
/// A pure piece of work: the same key always gives the same bytes. Every silo builds the same steps from a study's bundle, so
/// a step is found by its path from the root and is never sent anywhere.
/// </summary>
internal abstract class Step
{
    private string? key;

    /// <summary>What it does, for progress and timings: "projection", "reconstruction".</summary>
    public abstract string Activity { get; }

    public virtual StepKind Kind => StepKind.Task;

    /// <summary>The hash under which its result is stored.</summary>
    public virtual string Key => key ??= HashOf(new { Activity, Identity });

    public virtual StepCost Cost => default;

    /// <summary>Another way to its result, for when no silo has the memory for this one. Null if there is none.</summary>
    public virtual DividedStep? Divided => null;

    /// <summary>Whether it uses <see cref="StepContext.Device{TLease}"/>, and so is better run on a silo with a GPU.</summary>
    public virtual bool SuitsGpu => false;

    /// <summary>False for a step that only gathers others, and so never runs.</summary>
    public virtual bool HasResult => true;

    /// <summary>The steps whose results it reads. For a very long list, give a <see cref="LazySteps"/>.</summary>
    public virtual IReadOnlyList<Step> Inputs => [];

    /// <summary>Whether its inputs' work counts as its own progress. If not, some other step has counted it already.</summary>
    public virtual bool OwnsInputs => !HasResult;

    /// <summary>The core-seconds of this step and of the inputs that it owns.</summary>
    public virtual double TotalSeconds => Cost.Seconds + (OwnsInputs ? Inputs.Sum(input => input.TotalSeconds) : 0);

    /// <summary>
    /// Everything that decides the result, as an object for JSON: settings, the keys of inputs, and <see
    /// cref="AlgorithmVersions"/>.
    /// </summary>
    protected abstract object Identity { get; }

    public static string HashOf(object identity) =>
        Convert.ToHexStringLower(SHA256.HashData(JsonSerializer.SerializeToUtf8Bytes(identity, StoredJson.Options)))[..40];

    /// <summary>
    /// The steps that must finish next, once those of all earlier stages have; null when nothing is left but to run. A step
    /// that goes on until some result is good enough overrides this, and may read the results of its earlier stages.
    /// </summary>
    public virtual IReadOnlyList<Step>? Needs(int stage, IStepResults results) => stage == 0 ? Inputs : null;

    /// <summary>
    /// The stage at which a run starts. A step whose later stages free the results of earlier ones gives the first stage that
    /// still has work to do. It is asked again whenever a result turns out to be missing.
    /// </summary>
    public virtual int FirstStage(IStepResults results) => 0;

    /// <summary>
    /// The steps whose results and checkpoints are deleted once its own result is stored. They must lie below a step that stores
    /// a result or has a <see cref="FirstStage"/>, and that <see cref="OwnsInputs"/>, or a rerun would compute them again. Another
    /// step that still needs one has it computed again.
    /// </summary>
    public virtual IEnumerable<Step> Frees(IStepResults results) => [];

    /// <summary>Computes and writes the result, on a compute thread.</summary>
    public virtual void Run(StepContext context, Stream result) =>
        throw new InvalidOperationException($"A step that gathers {Activity} does not run.");
}
