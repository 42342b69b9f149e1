namespace CbctGrid.Steps;

/// <summary>
/// Another way to a step's result, through many jobs that each need less memory. It has that step's key and gives its bytes, so
/// whoever runs the step may choose either way, and nothing else can tell which it was.
/// </summary>
internal abstract class DividedStep(Step whole) : Step
{
    public sealed override string Activity => whole.Activity;

    public sealed override string Key => whole.Key;

    public sealed override IReadOnlyList<Step> Inputs => whole.Inputs;

    /// <summary>Whether the step cannot run whole, however much memory a silo has.</summary>
    public abstract bool IsForced { get; }

    /// <summary>Of all its jobs: their time together, the memory of the largest, the result, and what they store meanwhile.</summary>
    public abstract StepCost Overall { get; }

    protected sealed override object Identity => whole.Key;

    /// <summary>Whether to go this way even where the whole would fit. It blocks on the store.</summary>
    public bool IsWanted(IStepResults results) => IsForced || HasBegun(results);

    /// <summary>The stage to go on with after one has finished. It passes over those whose results are freed, and blocks on the store.</summary>
    public abstract int StageAfter(int stage, IStepResults results);

    /// <summary>How much of the work lies before a stage, from 0 to 1.</summary>
    public abstract double FractionBefore(int stage);

    /// <summary>Whether the store holds work that only this way can use.</summary>
    protected abstract bool HasBegun(IStepResults results);
}
