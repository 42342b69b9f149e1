using System.Collections.Concurrent;
using System.Diagnostics;
using System.Diagnostics.Metrics;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using CbctGrid.Core.Threading;
using CbctGrid.Grid.Grains;
using CbctGrid.Grid.Scheduling;
using CbctGrid.Grid.Storage;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace CbctGrid.Grid.Compute;

/// <summary>A silo's compute threads. It tells the dispatcher what room it has, and runs the jobs that it gets.</summary>
internal sealed partial class ComputePool(
    GridOptions options,
    IGrainHost grains,
    ArtifactStore store,
    StudyCatalog catalog,
    ILogger<ComputePool> log
) : IHostedLifecycleService, IDisposable
{
    public const string MeterName = "CbctGrid";

    /// <summary>How long a sum that is stopped has to save a checkpoint.</summary>
    private static readonly TimeSpan PauseTime = TimeSpan.FromSeconds(5);

    private static readonly Meter Meter = new(MeterName);
    private static readonly Counter<long> StepsEnded = Meter.CreateCounter<long>(
        "cbctgrid.steps",
        description: "Steps that ended on this silo"
    );
    private static readonly Counter<double> StepSeconds = Meter.CreateCounter<double>(
        "cbctgrid.step.time",
        "s",
        "Time for which steps ran on this silo"
    );
    private static readonly UpDownCounter<long> StepsRunning = Meter.CreateUpDownCounter<long>(
        "cbctgrid.steps.running",
        description: "Steps running on this silo"
    );

    private readonly ThreadTeam team = new(Math.Max(1, options.Threads));
    private readonly Lazy<ThreadTeam> expressTeam = new(() => new(1));
    private readonly SharedObjects shared = new();
    private readonly ConcurrentDictionary<string, Running> running = new();
    private readonly CancellationTokenSource stopping = new();
    private readonly WorkerInfo info = new(
        Guid.NewGuid().ToString("N"),
        options.Name,
        options.Device?.Name ?? CpuBackEnd,
        options.Threads,
        options.MemoryBytes,
        false,
        options.Device is not null
    );
    private Task pulling = Task.CompletedTask;

    /// <summary>Results are the same to the bit wherever this is the same.</summary>
    public static string CpuBackEnd =>
        $"cpu {RuntimeInformation.ProcessArchitecture.ToString().ToLowerInvariant()} "
        + $"{(Vector512.IsHardwareAccelerated ? 512 : Vector256.IsHardwareAccelerated ? 256 : 128)}-bit";

    public bool IsDraining { get; private set; }

    /// <summary>While it is false the silo takes no jobs.</summary>
    public bool ReachesStore { get; set; } = true;

    /// <summary>See <see cref="WorkerInfo"/>.</summary>
    public long LargestKnownBytes { get; set; }

    public Task StartingAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StartedAsync(CancellationToken cancellationToken)
    {
        pulling = grains.Enter(Pull);
        return Task.CompletedTask;
    }

    /// <summary>
    /// Drains while the silo is still in the cluster: no new jobs, time for the running ones, and the rest given back.
    /// </summary>
    public async Task StoppingAsync(CancellationToken cancellationToken)
    {
        IsDraining = true;
        for (var clock = Stopwatch.StartNew(); !running.IsEmpty && !cancellationToken.IsCancellationRequested; )
        {
            Running[] sums = [.. running.Values.Where(job => job.Assignment.Job.CanPause)];
            foreach (var sum in sums)
                sum.IsPausing = true;
            if (clock.Elapsed >= options.DrainTime && (sums is [] || clock.Elapsed >= PauseTime))
                break;
            await Task.Delay(50, CancellationToken.None);
        }

        await stopping.CancelAsync();
        await pulling.WaitAtMost(TimeSpan.FromSeconds(1));
        await Task.WhenAll(running.Values.Select(job => job.Ended)).WaitAtMost(TimeSpan.FromSeconds(2));
        await grains.Enter(() => grains.Dispatcher().Leave(info.Id)).WaitAtMost(TimeSpan.FromSeconds(2));
    }

    public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StoppedAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public void Dispose()
    {
        team.Dispose();
        if (expressTeam.IsValueCreated)
            expressTeam.Value.Dispose();
    }

    private async Task Pull()
    {
        while (true)
        {
            var orders = await Retry.UntilDone(
                () =>
                    grains
                        .Dispatcher()
                        .Pull(
                            info with
                            {
                                IsDraining = IsDraining,
                                ReachesStore = ReachesStore,
                                LargestKnownBytes = LargestKnownBytes,
                            },
                            [.. running.Values.Select(job => new RunningJob(job.Assignment, job.Fraction))],
                            TimeSpan.FromSeconds(running.IsEmpty ? 2 : 0.5)
                        ),
                stopping.Token
            );
            foreach (var assignment in orders.Start)
            {
                var job = new Running(assignment, CancellationTokenSource.CreateLinkedTokenSource(stopping.Token));
                var earlier = running.GetValueOrDefault(job.Key);
                running[job.Key] = job;
                job.Ended = Run(job, earlier);
            }

            foreach (var key in orders.Stop)
                running.GetValueOrDefault(key)?.Cancel();
            foreach (var job in orders.Pause.Select(running.GetValueOrDefault))
                job?.IsPausing = true;
            LargestKnownBytes = Math.Max(LargestKnownBytes, orders.LargestKnownBytes);
            shared.DropUnused();
        }
    }

    private async Task Run(Running job, Running? earlier)
    {
        var request = job.Assignment.Job;
        var seconds = 0.0;
        var backEnd = (string?)null;
        var failure = (Failure?)null;
        StepsRunning.Add(1);
        try
        {
            await (earlier?.Ended ?? Task.CompletedTask);
            var step = await catalog.FindShared(request.Address);
            await (job.Assignment.IsExpress ? expressTeam.Value : team).Run(
                workers =>
                {
                    if (store.Has(step))
                        return false;
                    HeapKeeper.BeforeJob(request.MemoryBytes);
                    var clock = Stopwatch.StartNew();
                    var context = new SiloStepContext(step, store, shared, workers, options, job);
                    try
                    {
                        context.Run();
                        backEnd = context.BackEnd;
                    }
                    catch (OperationCanceledException) when (job.IsPausing)
                    {
                        backEnd = context.BackEnd;
                        throw;
                    }
                    finally
                    {
                        seconds = clock.Elapsed.TotalSeconds;
                    }

                    return true;
                },
                job.Stop.Token
            );
        }
        catch (Exception e)
        {
            failure = Failure.Of(e);
            if (failure.Kind is FailureKind.Fault or FailureKind.StoreUnavailable)
                LogFailed(log, request.Activity, job.Key, failure.Kind == FailureKind.Fault ? e.ToString() : e.Message);
        }

        HeapKeeper.AfterJob(request.MemoryBytes, options.MemoryBytes);
        StepsRunning.Add(-1);
        StepsEnded.Add(1, new("activity", request.Activity), new("outcome", failure?.Kind.ToString() ?? "Done"));
        StepSeconds.Add(seconds, new KeyValuePair<string, object?>("activity", request.Activity));

        // It stays in our reports until the dispatcher has heard, or the dispatcher would take it for lost.
        await Retry
            .UntilDone(() => grains.Dispatcher().Finish(info.Id, job.Key, failure, seconds, backEnd), stopping.Token)
            .WaitAtMost(Timeout.InfiniteTimeSpan);
        running.TryRemove(KeyValuePair.Create(job.Key, job));
        job.Stop.Dispose();
    }

    [LoggerMessage(LogLevel.Warning, "The {Activity} step {Key} failed: {Cause}")]
    private static partial void LogFailed(ILogger log, string activity, string key, string cause);

    private sealed class Running(Assignment assignment, CancellationTokenSource stop) : JobSignals
    {
        public Assignment Assignment => assignment;

        public string Key => assignment.Job.Address.Key;

        public CancellationTokenSource Stop => stop;

        public Task Ended { get; set; } = Task.CompletedTask;

        public void Cancel()
        {
            IsUnwanted = true;
            IsPausing = assignment.Job.CanPause;
            try
            {
                if (IsPausing)
                    stop.CancelAfter(PauseTime);
                else
                    stop.Cancel();
            }
            catch (ObjectDisposedException)
            {
                // It ended just now.
            }
        }
    }
}
