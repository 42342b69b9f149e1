using CbctGrid.Core;
using CbctGrid.Core.Words;

namespace CbctGrid.Steps;

/// <summary>What a study takes when none of it is stored yet.</summary>
/// <param name="CoreSeconds">On a recent server core; good to about a factor of two.</param>
/// <param name="StepBytes">The memory of each of its steps, the largest first.</param>
/// <param name="StoreBytes">For the steps' results.</param>
/// <param name="OutputBytes">For the arrays that the output folder holds beside those.</param>
internal sealed record CostEstimate(double CoreSeconds, long[] StepBytes, long StoreBytes, long OutputBytes)
{
    /// <summary>The runtime, the compiled code and the tables.</summary>
    private const long ProcessBytes = 120_000_000;

    /// <summary>So many steps may hold transient results at one time.</summary>
    private const int TransientAtOnce = 16;

    /// <summary>Of its largest step.</summary>
    public long MemoryBytes => StepBytes[0];

    /// <summary>Whether some of its steps are counted as <see cref="DividedStep"/>s.</summary>
    public bool IsDivided { get; private init; }

    private IPlannedStudy? Study { get; init; }

    private Step? Largest { get; init; }

    /// <summary>With all the memory that it can use. <see cref="Within"/> gives it for less.</summary>
    public static CostEstimate Of(IPlannedStudy study) => Of(study, long.MaxValue);

    /// <summary>The same where no step may take more than a budget, so that those which can be divided are.</summary>
    public CostEstimate Within(long budgetBytes) => MemoryBytes <= budgetBytes || Study is null ? this : Of(Study, budgetBytes);

    /// <summary>Of one process that runs its largest steps side by side, as far as its threads and its budget allow.</summary>
    public long PeakBytes(int threads, long budgetBytes) =>
        ProcessBytes + Math.Max(MemoryBytes, (long)Math.Min(budgetBytes, StepBytes.Take(threads).Sum(bytes => (double)bytes)));

    /// <summary>Refuses a study whose largest step cannot fit, even if it is divided.</summary>
    public void CheckMemory(string studyName, long availableBytes)
    {
        var least = Within(availableBytes);
        if (least.MemoryBytes <= availableBytes)
            return;
        var advice = least.Largest is IMemoryAdvice step ? step.MemoryAdvice : $"Its work is {least.Largest?.Activity}.";
        throw new InputException(
            $"{studyName}: the study is too large: one step needs {Quantities.Bytes(least.MemoryBytes)} of memory, and "
                + $"{Quantities.Bytes(availableBytes)} can be used. {advice} Use fewer voxels or views, or bin the detector."
        );
    }

    private static CostEstimate Of(IPlannedStudy study, long budgetBytes)
    {
        var tally = new Tally(budgetBytes);

        // Equal parts of a study stand in for orbits that a search has yet to choose, and that will differ.
        var copies = study.Root.Inputs.CountBy(part => part.Key).ToDictionary();
        var disk = study.Root.Inputs.Sum(part => copies[part.Key] * tally.Walk(part)) + tally.Walk(study.Root);
        disk += tally.Transients.OrderDescending().Take(TransientAtOnce).Sum(bytes => (double)bytes);
        var inputBytes = sizeof(float) * study.Bundle.Volumes.Values.Sum(volume => volume.Grid.Count);
        return new(
            study.Root.TotalSeconds + tally.ExtraSeconds,
            [.. tally.Memories.Values.OrderDescending()],
            (long)Math.Min(disk, 1e18) + inputBytes,
            study.OutputBytes
        )
        {
            Study = study,
            Largest = tally.Largest,
            IsDivided = tally.IsDivided,
        };
    }

    private sealed class Tally(long budgetBytes)
    {
        private long largestBytes = -1;

        /// <summary>By each step's key.</summary>
        public Dictionary<string, long> Memories { get; } = [];

        public List<long> Transients { get; } = [];

        public Step? Largest { get; private set; }

        public bool IsDivided { get; private set; }

        /// <summary>What dividing steps adds to the time.</summary>
        public double ExtraSeconds { get; private set; }

        /// <summary>The total disk of a step and all below it. Each step that has not been counted yet is.</summary>
        public double Walk(Step step)
        {
            if (Memories.ContainsKey(step.Key))
                return 0;
            var (way, cost) = WayOf(step);
            Memories[step.Key] = cost.MemoryBytes;
            if (cost.TransientBytes > 0)
                Transients.Add(cost.TransientBytes);
            if (cost.MemoryBytes > largestBytes)
                (Largest, largestBytes) = (way, cost.MemoryBytes);

            // The steps of a lazy list are alike, so the first stands for all.
            var copies = step.Inputs is LazySteps { Count: > 0 } lazy ? lazy.Count : 1;
            var inputs = copies > 1 ? [step.Inputs[0]] : step.Inputs;
            return cost.DiskBytes + copies * inputs.Sum(Walk);
        }

        private (Step Way, StepCost Cost) WayOf(Step step)
        {
            var whole = step.Cost;
            if (step.Divided is not { } divided || (whole.MemoryBytes <= budgetBytes && !divided.IsForced))
                return (step, whole);
            var overall = divided.Overall;
            if (overall.MemoryBytes >= whole.MemoryBytes && !divided.IsForced)
                return (step, whole);
            IsDivided = true;
            ExtraSeconds += Math.Max(0, overall.Seconds - whole.Seconds);
            return (divided, overall);
        }
    }
}
