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

    /// <summary>Of its largest step.</summary>
    public long MemoryBytes => StepBytes[0];

    public static CostEstimate Of(IPlannedStudy study)
    {
        var memories = new Dictionary<string, long>();

        // Equal parts of a study stand in for orbits that a search has yet to choose, and that will differ.
        var copies = study.Root.Inputs.CountBy(part => part.Key).ToDictionary();
        var disk = study.Root.Inputs.Sum(part => copies[part.Key] * Walk(part, memories)) + Walk(study.Root, memories);
        long[] memory = [.. memories.Values];
        Array.Sort(memory);
        Array.Reverse(memory);
        var inputBytes = sizeof(float) * study.Bundle.Volumes.Values.Sum(volume => volume.Grid.Count);
        return new(study.Root.TotalSeconds, memory, (long)Math.Min(disk, 1e18) + inputBytes, study.OutputBytes);
    }

    /// <summary>Of one process that runs its largest steps side by side, as far as its threads and its budget allow.</summary>
    public long PeakBytes(int threads, long budgetBytes) =>
        ProcessBytes + Math.Max(MemoryBytes, (long)Math.Min(budgetBytes, StepBytes.Take(threads).Sum(bytes => (double)bytes)));

    /// <summary>Refuses a study whose largest step cannot fit.</summary>
    public void CheckMemory(string studyName, long availableBytes)
    {
        if (MemoryBytes > availableBytes)
        {
            throw new InputException(
                $"{studyName}: the study is too large: one step needs {Quantities.Bytes(MemoryBytes)} of memory, and "
                    + $"{Quantities.Bytes(availableBytes)} can be used. Use fewer voxels or views, or bin the detector."
            );
        }
    }

    /// <summary>The total disk of a step and all below it. Each step that is not yet among the memories adds its own there.</summary>
    private static double Walk(Step step, Dictionary<string, long> memories)
    {
        var cost = step.Cost;
        if (!memories.TryAdd(step.Key, cost.MemoryBytes))
            return 0;

        // The steps of a lazy list are alike, so the first stands for all.
        var copies = step.Inputs is LazySteps { Count: > 0 } lazy ? lazy.Count : 1;
        var inputs = copies > 1 ? [step.Inputs[0]] : step.Inputs;
        return cost.DiskBytes + copies * inputs.Sum(input => Walk(input, memories));
    }
}
