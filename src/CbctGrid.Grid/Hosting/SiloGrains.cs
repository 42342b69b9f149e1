using CbctGrid.Grid.Grains;
using CbctGrid.Grid.Scheduling;
using CbctGrid.Steps;

namespace CbctGrid.Grid.Hosting;

/// <summary>The grains of a cluster, as one of its silos reaches them through Orleans.</summary>
internal sealed class SiloGrains(IGrainFactory grains) : IGrainHost
{
    public TaskScheduler Scheduler => TaskScheduler.Default;

    public IDispatcherGrain Dispatcher() => grains.GetGrain<IDispatcherGrain>(0);

    public IStepGrain Of(Step step) => grains.Of(step);

    public Task<IStudyGrain> Study(string id) => Task.FromResult(grains.GetGrain<IStudyGrain>(id));

    public string KeyOf(Grain grain) => grain.GetPrimaryKeyString();

    public Task Remind(Grain grain, string reminder, TimeSpan period) => grain.RegisterOrUpdateReminder(reminder, period, period);

    public void Deactivate(Grain grain) => GrainBaseExtensions.DeactivateOnIdle(grain);
}
