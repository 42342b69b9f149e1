namespace CbctGrid.Studies.Steps;

/// <summary>Sorts steps and all that they need into stages, so that each is run, and counted as progress, once.</summary>
internal static class StepOrder
{
    /// <param name="goals">What is wanted.</param>
    /// <param name="earlier">Steps that have finished before the first of these stages.</param>
    public static IEnumerable<IReadOnlyList<Step>> Stages(IEnumerable<Step> goals, IEnumerable<Step> earlier)
    {
        var (depths, found) = (earlier.DistinctBy(step => step.Key).ToDictionary(step => step.Key, _ => -1), new List<Step>());
        int Before(Step step) =>
            step.Inputs.Select(input => step.OwnsInputs ? Before(input) : Depth(input)).DefaultIfEmpty(-1).Max();
        int Depth(Step step)
        {
            if (depths.TryGetValue(step.Key, out var known))
                return known;
            var depth = depths[step.Key] = 1 + Before(step);
            found.Add(step);
            return depth;
        }

        foreach (var goal in goals)
            Depth(goal);
        return found.GroupBy(step => depths[step.Key]).OrderBy(stage => stage.Key).Select(stage => stage.ToArray());
    }
}
