using CbctGrid.Core;
using CbctGrid.Core.Words;

namespace CbctGrid.Steps;

/// <summary>What a study takes when none of it is stored yet.</summary>
/// <param name="CoreSeconds">On a 2021 server core; good to about a factor of two.</param>
/// <param name="MemoryBytes">Of its largest step.</param>
/// <param name="StoreBytes">For the steps' results.</param>
/// <param name="OutputBytes">For the arrays of the output folder.</param>
internal sealed record CostEstimate(double CoreSeconds, long MemoryBytes, long StoreBytes, long OutputBytes)
{
    public static CostEstimate Of(IPlannedStudy study)
    {
        var (memory, disk) = Walk(study.Root, seen: []);
        var inputBytes = sizeof(float) * study.Bundle.Volumes.Values.Sum(volume => volume.Grid.Count);
        return new(study.Root.TotalSeconds, memory, (long)Math.Min(disk, 1e18) + inputBytes, study.OutputBytes);
    }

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

    /// <summary>The peak memory and the total disk of a step and all below it, without the steps whose keys have been seen.</summary>
    private static (long Memory, double Disk) Walk(Step step, HashSet<string> seen)
    {
        if (!seen.Add(step.Key))
            return default;

        // The steps of a lazy list are alike, so the first stands for all.
        var copies = step.Inputs is LazySteps { Count: > 0 } lazy ? lazy.Count : 1;
        var inputs = copies > 1 ? [step.Inputs[0]] : step.Inputs;
        var below = inputs.Select(input => Walk(input, seen)).DefaultIfEmpty().ToArray();
        var memory = Math.Max(step.Cost.MemoryBytes, below.Max(input => input.Memory));
        return (memory, step.Cost.DiskBytes + copies * below.Sum(input => input.Disk));
    }
}
