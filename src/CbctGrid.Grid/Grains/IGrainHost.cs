using CbctGrid.Grid.Scheduling;
using CbctGrid.Steps;

namespace CbctGrid.Grid.Grains;

/// <summary>Where the grains live: in the silos of a cluster, or as plain objects in one process.</summary>
internal interface IGrainHost
{
    /// <summary>Code that is not a grain's must run on this to call the dispatcher or a step's grain.</summary>
    TaskScheduler Scheduler { get; }

    IDispatcherGrain Dispatcher();

    IStepGrain Of(Step step);

    Task<IStudyGrain> Study(string id);

    string KeyOf(Grain grain);

    /// <summary>Has a grain woken every so often, wherever it then lives, until it unregisters the reminder.</summary>
    Task Remind(Grain grain, string reminder, TimeSpan period);

    /// <summary>Lets a grain go. The next call to its key makes a new one.</summary>
    void Deactivate(Grain grain);
}

internal static class GrainHosts
{
    /// <summary>Runs a function that calls grains, from outside of any.</summary>
    public static Task<T> Enter<T>(this IGrainHost host, Func<Task<T>> calls) =>
        Task.Factory.StartNew(calls, CancellationToken.None, TaskCreationOptions.None, host.Scheduler).Unwrap();

    public static Task Enter(this IGrainHost host, Func<Task> calls) =>
        Task.Factory.StartNew(calls, CancellationToken.None, TaskCreationOptions.None, host.Scheduler).Unwrap();
}
