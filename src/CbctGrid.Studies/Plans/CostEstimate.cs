using CbctGrid.Core;
using CbctGrid.Studies.Steps;

namespace CbctGrid.Studies.Plans;

/// <summary>What a study takes when none of it is stored yet.</summary>
/// <param name="CoreSeconds">On a 2021 server core; good to about a factor of two.</param>
/// <param name="MemoryBytes">Of its largest step.</param>
/// <param name="StoreBytes">For the steps' results.</param>
/// <param name="OutputBytes">For the arrays of the output folder.</param>
internal sealed record CostEstimate(double CoreSeconds, long MemoryBytes, long StoreBytes, long OutputBytes)
{
    public static CostEstimate Of(StudyPlan plan)
    {
        var seen = new HashSet<Step>();
        (long Memory, double Disk) Walk(Step step)
        {
            if (!seen.Add(step))
                return default;

            // The steps of a lazy list are alike, so the first stands for all.
            var (inputs, copies) = step.Inputs is LazySteps { Count: > 0 } lazy ? ([lazy[0]], lazy.Count) : (step.Inputs, 1);
            var below = inputs.Select(Walk).DefaultIfEmpty().ToArray();
            return (
                Math.Max(step.Cost.MemoryBytes, below.Max(input => input.Memory)),
                step.Cost.DiskBytes + copies * below.Sum(input => input.Disk)
            );
        }

        var (memory, disk) = Walk(plan.Root);
        var inputBytes = sizeof(float) * plan.Bundle.Volumes.Values.Sum(volume => volume.Grid.Count);
        return new(
            plan.Root.TotalSeconds,
            memory,
            (long)Math.Min(disk, 1e18) + inputBytes,
            sizeof(float) * plan.Expected.Sum(orbit => orbit.Arrays.Sum(array => array.Array.Grid.Count))
        );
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
}
