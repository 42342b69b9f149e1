using CbctGrid.Grid.Compute;
using CbctGrid.Grid.Grains;
using CbctGrid.Grid.Scheduling;
using CbctGrid.Grid.Storage;
using CbctGrid.Steps;
using Microsoft.Extensions.Logging.Abstractions;

namespace CbctGrid.Grid.Hosting;

/// <summary>
/// The grains and the compute pool of a silo, in a process that joins no cluster. Orleans takes a second of CPU time to start, so here
/// the same grains are plain objects that call each other. They all take turns on one scheduler, as each does on its own in a silo.
/// </summary>
internal sealed class LocalGrid : IGrainHost, IAsyncDisposable
{
    private readonly GridOptions options;
    private readonly DriverServices services;
    private readonly DispatcherGrain dispatcher;
    private readonly ComputePool pool;
    private readonly PeriodicTimer sweeps = new(DispatcherGrain.SweepPeriod);
    private readonly Dictionary<string, Task<StudyGrain>> studies = [];
    private readonly Dictionary<string, StepGrain> steps = [];
    private readonly Dictionary<Grain, string> keys = [];

    /// <param name="blobs">Where results and state go. Nobody else may write there.</param>
    /// <param name="options">What it may use.</param>
    /// <param name="planner">Turns stored studies into steps.</param>
    public LocalGrid(IBlobStore blobs, GridOptions options, IStudyPlanner planner)
    {
        this.options = options;
        var store = new ArtifactStore(blobs);
        var catalog = new StudyCatalog(store, planner);
        services = new(this, store, catalog);
        Studies = new(this, store, catalog);
        dispatcher = new(options);
        pool = new(options, this, store, catalog, NullLogger<ComputePool>.Instance);
        _ = pool.StartedAsync(CancellationToken.None);
        _ = this.Enter(Sweep);
    }

    public StudyService Studies { get; }

    public TaskScheduler Scheduler { get; } = new ConcurrentExclusiveSchedulerPair().ExclusiveScheduler;

    /// <summary>A study that is running stops, and stays Running in the store, as when its silo dies.</summary>
    public async ValueTask DisposeAsync()
    {
        sweeps.Dispose();
        await this.Enter(async () =>
        {
            foreach (var activation in studies.Values.ToArray())
            {
                await activation.WaitAtMost(Timeout.InfiniteTimeSpan);
                if (activation.IsCompletedSuccessfully)
                    await Leave(await activation);
            }
        });
        await pool.StoppingAsync(CancellationToken.None);
        pool.Dispose();
    }

    IDispatcherGrain IGrainHost.Dispatcher() => dispatcher;

    IStepGrain IGrainHost.Of(Step step)
    {
        if (!steps.TryGetValue(step.Key, out var grain))
            keys[steps[step.Key] = grain = new AnyStepGrain(services)] = step.Key;
        return grain;
    }

    async Task<IStudyGrain> IGrainHost.Study(string id)
    {
        if (!studies.TryGetValue(id, out var activation) || activation.IsFaulted)
            studies[id] = activation = Activate(id);
        return await activation;
    }

    string IGrainHost.KeyOf(Grain grain) => keys[grain];

    /// <summary>No other process could take a grain over.</summary>
    Task IGrainHost.Remind(Grain grain, string reminder, TimeSpan period) => Task.CompletedTask;

    void IGrainHost.Deactivate(Grain grain)
    {
        if (!keys.Remove(grain, out var key))
            return;
        steps.Remove(key);
        studies.Remove(key);
    }

    /// <summary>Once it is disposed of, a study saves nothing more. So it is not stored as cancelled.</summary>
    private static Task<StudyStatus> Leave(StudyGrain study)
    {
        study.Dispose();
        return study.Cancel();
    }

    private async Task<StudyGrain> Activate(string id)
    {
        var state = new FolderState<StudyState>(new(services.Store), StudyGrain.IdOf(id));
        await state.ReadStateAsync();
        var study = new StudyGrain(state, services, options, NullLogger<StudyGrain>.Instance);
        keys[study] = id;
        await study.OnActivateAsync(CancellationToken.None);
        return study;
    }

    private async Task Sweep()
    {
        while (await sweeps.WaitForNextTickAsync())
            await dispatcher.Sweep();
    }

    /// <summary>The kinds of grain differ only in their names, which only Orleans uses.</summary>
    private sealed class AnyStepGrain(DriverServices services) : StepGrain(services);
}
