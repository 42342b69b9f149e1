namespace CbctGrid.Steps;

/// <summary>Sorts steps and all that they need into stages, so that each is run, and counted as progress, once.</summary>
internal static class StepOrder
{
    /// <param name="goals">What is wanted.</param>
    /// <param name="earlier">Steps that have finished before the first of these stages.</param>
    public static IEnumerable<IReadOnlyList<Step>> Stages(IEnumerable<Step> goals, IEnumerable<Step> earlier)
    {
        const int Finished = -1;
        var stages = earlier.DistinctBy(step => step.Key).ToDictionary(step => step.Key, _ => Finished);
        var found = new List<Step>();

        // A step that owns its inputs runs them itself, so only what those read must be ready before it.
        int LastStageNeededBy(Step step) =>
            step
                .Inputs.Select(input => step.OwnsInputs ? LastStageNeededBy(input) : StageOf(input))
                .DefaultIfEmpty(Finished)
                .Max();

        int StageOf(Step step)
        {
            if (stages.TryGetValue(step.Key, out var known))
                return known;
            var stage = LastStageNeededBy(step) + 1;
            stages[step.Key] = stage;
            found.Add(step);
            return stage;
        }

        foreach (var goal in goals)
            StageOf(goal);
        return found.GroupBy(step => stages[step.Key]).OrderBy(stage => stage.Key).Select(stage => stage.ToArray());
    }

    /// <summary>Several lists of stages side by side: the first stages of all together, then the second, and so on.</summary>
    public static IEnumerable<IReadOnlyList<Step>> SideBySide(IEnumerable<IReadOnlyList<IReadOnlyList<Step>>> lists) =>
        lists
            .SelectMany(stages => stages.Index())
            .GroupBy(stage => stage.Index, stage => stage.Item)
            .Select(same => same.SelectMany(steps => steps).DistinctBy(step => step.Key).ToArray());
}
