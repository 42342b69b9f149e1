using System.Diagnostics;
using CbctGrid.Grid;
using CbctGrid.Grid.Compute;
using CbctGrid.Grid.Scheduling;
using CbctGrid.Grid.Storage;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace CbctGrid.Web.Server;

/// <summary>
/// Keeps a silo without its store from taking jobs. Its grains would hold their studies up too, so if other silos do reach the store,
/// it leaves the cluster to them.
/// </summary>
internal sealed partial class StoreWatch(
    ArtifactStore store,
    ComputePool pool,
    StudyService studies,
    IHostApplicationLifetime lifetime,
    ILogger<StoreWatch> log
) : BackgroundService
{
    private static readonly TimeSpan Period = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan AnswerTime = TimeSpan.FromSeconds(20);
    private static readonly TimeSpan LeaveAfter = TimeSpan.FromSeconds(30);

    private readonly Lock gate = new();
    private Task<bool> look = Task.FromResult(true);

    /// <summary>Why it has stopped the silo; null if it has not.</summary>
    public string? CauseOfLeaving { get; private set; }

    /// <summary>Looks now. Returns what is wrong with the store, or null.</summary>
    public async Task<string?> Check()
    {
        var fault = await Fault();
        if (fault is not null && pool.ReachesStore)
            LogLost(log, fault);
        else if (fault is null && !pool.ReachesStore)
            LogBack(log);
        pool.ReachesStore = fault is null;
        return fault;
    }

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        using var timer = new PeriodicTimer(Period);
        var away = Stopwatch.StartNew();
        while (await timer.WaitForNextTickAsync(stoppingToken))
        {
            if (await Check() is not { } fault)
            {
                away.Restart();
            }
            else if (away.Elapsed > LeaveAfter && await OthersReachStore(stoppingToken))
            {
                CauseOfLeaving = $"This silo has left its cluster, since others reach the store and it does not. {fault}";
                lifetime.StopApplication();
                return;
            }
        }
    }

    [LoggerMessage(LogLevel.Warning, "This silo takes no jobs for now. {Fault}")]
    private static partial void LogLost(ILogger log, string fault);

    [LoggerMessage(LogLevel.Information, "The store is back.")]
    private static partial void LogBack(ILogger log);

    /// <summary>It looks twice, some time apart, as a store that comes back for all reaches some silos first.</summary>
    private async Task<bool> OthersReachStore(CancellationToken cancellation)
    {
        if (!(await studies.Load(cancellation)).Workers.Any(load => load.Worker.ReachesStore))
            return false;
        await Task.Delay(2 * Period, cancellation);
        return await Check() is not null;
    }

    /// <summary>A look at a mount that hangs never returns, so there is only one at a time.</summary>
    private async Task<string?> Fault()
    {
        Task<bool> current;
        lock (gate)
            current = look = look.IsCompleted ? Task.Run(() => store.Exists(StoreIdentity.Name)) : look;
        await current.WaitAtMost(AnswerTime);
        if (!current.IsCompleted)
            return "The store does not answer.";
        try
        {
            return await current ? null : "The store has been emptied.";
        }
        catch (IOException e)
        {
            return e.Message;
        }
    }
}
