namespace CbctGrid.Steps;

/// <summary>A range of the terms of a <see cref="SumStep"/>.</summary>
/// <param name="From">Its first term.</param>
/// <param name="To">The term after its last.</param>
/// <param name="Share">Its part of the work that was left when the sum was divided, from 0 to 1.</param>
internal readonly record struct Summand(int From, int To, double Share);

/// <summary>
/// An exact sum of many terms, which gives the same bytes however they are grouped. Its run takes the partial sums that are stored,
/// and works out the other terms in memory. So it is divided only as far as it takes to fill the cluster, and what it stores does
/// not grow with the number of its terms. As one run may be long, it can be paused.
/// </summary>
internal abstract class SumStep : Step
{
    /// <summary>The step that sums some of its terms.</summary>
    public abstract Step Part(int from, int to);

    /// <summary>The partial sums to have before it runs, stored ones included. None if it is best run now.</summary>
    /// <param name="results">What is stored.</param>
    /// <param name="threads">How many it should keep busy.</param>
    public abstract IReadOnlyList<Summand> Divide(IStepResults results, double threads);

    /// <summary>The steps whose stored results or checkpoints a run would take now.</summary>
    public abstract IEnumerable<Step> Found(IStepResults results);
}
