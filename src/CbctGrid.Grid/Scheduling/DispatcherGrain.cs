using System.Diagnostics;
using Orleans.Concurrency;

namespace CbctGrid.Grid.Scheduling;

/// <summary>The cluster's one queue of jobs. Calls that wait return early when there is news.</summary>
internal interface IDispatcherGrain : IGrainWithIntegerKey
{
    /// <summary>Asks for a job, or asks again, which keeps it alive.</summary>
    Task<StepStatus> Run(JobRequest request, string asker, TimeSpan wait);

    Task Withdraw(string key, string asker);

    /// <summary>A silo reports, and waits for orders.</summary>
    Task<Orders> Pull(WorkerInfo worker, RunningJob[] running, TimeSpan wait);

    /// <summary>The back end is null if the silo computed nothing, as when it found the result stored.</summary>
    Task Finish(string workerId, string key, Failure? failure, double seconds, string? backEnd);

    Task Leave(string workerId);

    /// <summary>The work done for a study since the last call.</summary>
    Task<LedgerEntry[]> Collect(string studyId);

    Task<ClusterSize> Size();

    Task<ClusterLoad> Load();
}

[Reentrant, KeepAlive]
internal sealed class DispatcherGrain(GridOptions options) : Grain, IDispatcherGrain
{
    public static readonly TimeSpan SweepPeriod = TimeSpan.FromSeconds(1);

    private readonly Schedule schedule = new(() => Stopwatch.GetElapsedTime(0), options.StorePatience);

    public override Task OnActivateAsync(CancellationToken cancellationToken)
    {
        this.RegisterGrainTimer(
            Sweep,
            new()
            {
                DueTime = SweepPeriod,
                Period = SweepPeriod,
                Interleave = true,
            }
        );
        return Task.CompletedTask;
    }

    public async Task<StepStatus> Run(JobRequest request, string asker, TimeSpan wait)
    {
        var job = schedule.Ask(request, asker);
        await job.Ended.Task.WaitAtMost(wait);
        if (job.HasEnded)
            schedule.Withdraw(job.Key, asker);
        return job.Status with { Cluster = schedule.Size };
    }

    public Task Withdraw(string key, string asker)
    {
        schedule.Withdraw(key, asker);
        return Task.CompletedTask;
    }

    public async Task<Orders> Pull(WorkerInfo worker, RunningJob[] running, TimeSpan wait)
    {
        var known = schedule.Report(worker, running);
        await known.HasOrders.Task.WaitAtMost(schedule.PollTime(wait));
        return known.TakeOrders(schedule.LargestKnownBytes);
    }

    public Task Finish(string workerId, string key, Failure? failure, double seconds, string? backEnd)
    {
        schedule.Finish(workerId, key, failure, seconds, backEnd);
        return Task.CompletedTask;
    }

    public Task Leave(string workerId)
    {
        schedule.Remove(workerId, wasLost: false);
        return Task.CompletedTask;
    }

    public Task<LedgerEntry[]> Collect(string studyId) => Task.FromResult(schedule.Ledger.Collect(studyId));

    public Task<ClusterSize> Size() => Task.FromResult(schedule.Size);

    public Task<ClusterLoad> Load() => Task.FromResult(schedule.Load());

    public Task Sweep()
    {
        schedule.Sweep();
        return Task.CompletedTask;
    }
}
