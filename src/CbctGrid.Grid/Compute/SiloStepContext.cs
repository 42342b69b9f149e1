using System.Collections.Concurrent;
using System.Diagnostics;
using CbctGrid.Core.Threading;
using CbctGrid.Core.Volumes;
using CbctGrid.Gpu.Devices;
using CbctGrid.Grid.Scheduling;
using CbctGrid.Grid.Storage;
using CbctGrid.Steps;

namespace CbctGrid.Grid.Compute;

/// <summary>One run of one step on a silo's compute threads.</summary>
internal sealed class SiloStepContext(
    Step step,
    ArtifactStore store,
    SharedObjects shared,
    Workers workers,
    GridOptions options,
    Action<double> report
) : StepContext
{
    /// <summary>Checkpoints are spaced so that they take at most this share of the time.</summary>
    private const double CheckpointFraction = 0.02;

    private readonly ConcurrentBag<IDisposable> held = [];
    private readonly Stopwatch sinceCheckpoint = Stopwatch.StartNew();
    private readonly DeviceLease? lease = options.Device is { } device ? new(device, workers.Cancellation) : null;
    private TimeSpan lastCheckpointCost;
    private bool hasCheckpoint;

    public override Workers Workers => workers;

    public override TLease? Device<TLease>()
        where TLease : class => lease as TLease;

    /// <summary>The GPU's name if a kernel ran on it, and else the CPU's.</summary>
    public string BackEnd => lease?.UsedBackEnd ?? ComputePool.CpuBackEnd;

    public override bool IsCheckpointDue =>
        sinceCheckpoint.Elapsed >= options.CheckpointInterval
        && sinceCheckpoint.Elapsed * CheckpointFraction >= lastCheckpointCost;

    private string CheckpointName => $"{ArtifactStore.Checkpoints}/{step.Key}";

    /// <summary>Runs the step and stores its result.</summary>
    public void Run()
    {
        try
        {
            var frees = false;
            store.Write(ArtifactStore.NameOf(step), result =>
            {
                step.Run(this, result);
                frees = TransientResults.Note(store, step);

                // A straggler that was told to stop must not bring back a result that has been freed since.
                workers.Cancellation.ThrowIfCancellationRequested();
            });
            if (frees)
                TransientResults.Free(store, step.Key).GetAwaiter().GetResult();
            if (hasCheckpoint)
                store.Blobs.Delete(CheckpointName).GetAwaiter().GetResult();
        }
        finally
        {
            foreach (var hold in held)
                hold.Dispose();
            lease?.Dispose();
        }
    }

    public override bool Has(Step step) => store.Has(step);

    public override Stream Open(Step step) => store.Open(step);

    public override Volume Read(InputVolume input) => store.Read(input);

    public override void Report(double fraction) => report(fraction);

    public override Stream? OpenCheckpoint()
    {
        var stream = store.TryOpen(CheckpointName).GetAwaiter().GetResult();
        hasCheckpoint |= stream is not null;
        return stream;
    }

    public override void SaveCheckpoint(Action<Stream> write)
    {
        sinceCheckpoint.Restart();
        try
        {
            store.Write(CheckpointName, write);
            hasCheckpoint = true;
        }
        catch (StoreUnavailableException)
        {
            // The step is worth more than its checkpoint, and the store may be back by the time it ends.
        }

        lastCheckpointCost = sinceCheckpoint.Elapsed;
        sinceCheckpoint.Restart();
    }

    public override T Shared<T>(string key, Func<T> make)
    {
        held.Add(shared.Hold(key, make, out var value));
        return value;
    }
}
