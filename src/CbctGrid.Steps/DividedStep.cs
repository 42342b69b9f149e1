namespace CbctGrid.Steps;

/// <summary>Another way to a step's result: the same key and the same bytes, in jobs that each need less memory.</summary>
internal abstract class DividedStep : Step
{
    /// <summary>Whether the study asks for this way, or it has begun already. It blocks on the store.</summary>
    public abstract bool IsWanted(IStepResults results);

    /// <summary>The next stage, leaving out those that are done and freed. It blocks on the store.</summary>
    public abstract int StageAfter(int stage, IStepResults results);

    /// <summary>How much of the work comes before a stage, from 0 to 1.</summary>
    public abstract double FractionBefore(int stage);
}
