using CbctGrid.Steps;

namespace CbctGrid.Grid.Storage;

/// <summary>Gathers the steps whose results or checkpoints a run of some studies would use. It blocks on the store.</summary>
internal sealed class WantedSteps(IStepResults store, CancellationToken cancellation)
{
    private readonly HashSet<string> keys = [];

    public IReadOnlySet<string> Keys => keys;

    /// <summary>Adds a step, and all below it.</summary>
    public void Add(Step step)
    {
        cancellation.ThrowIfCancellationRequested();
        if (!keys.Add(step.Key))
            return;
        AddStages(step);
        if (step is SumStep sum && !store.Has(step))
            keys.UnionWith(sum.Found(store).Select(part => part.Key));
        if (step.Divided is { } divided && !store.Has(step) && divided.IsWanted(store))
            AddStages(divided);
    }

    private void AddStages(Step step)
    {
        try
        {
            for (var stage = 0; step.Needs(stage, store) is { } steps; stage++)
            {
                foreach (var needed in steps)
                    Add(needed);
            }
        }
        catch (MissingResultException)
        {
            // The study has not got this far, so its later stages have stored nothing.
        }
    }
}
