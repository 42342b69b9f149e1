using System.Collections.Concurrent;
using System.Diagnostics;
using CbctGrid.Core.Threading;
using CbctGrid.Core.Volumes;
using CbctGrid.Gpu.Devices;
using CbctGrid.Grid.Scheduling;
using CbctGrid.Grid.Storage;
using CbctGrid.Steps;

namespace CbctGrid.Grid.Compute;

/// <summary>What a silo and a running step tell each other.</summary>
internal class JobSignals
{
    public double Fraction { get; set; }

    /// <summary>The step is to save a checkpoint and end.</summary>
    public bool IsPausing { get; set; }

    /// <summary>Nobody waits for its result any more.</summary>
    public bool IsUnwanted { get; set; }
}

/// <summary>One run of one step on a silo's compute threads.</summary>
internal sealed class SiloStepContext(
    Step step,
    ArtifactStore store,
    SharedObjects shared,
    Workers workers,
    GridOptions options,
    JobSignals signals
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

    public override bool IsPausing => signals.IsPausing;

    public override bool IsCheckpointDue =>
        IsPausing
        || (
            sinceCheckpoint.Elapsed >= options.CheckpointInterval
            && sinceCheckpoint.Elapsed * CheckpointFraction >= lastCheckpointCost
        );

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

                // A straggler that was told to stop must not bring back a result that has been freed since.
                if (signals.IsUnwanted)
                    throw new OperationCanceledException();
                frees = TransientResults.Note(store, step);
            });
            if (frees)
                TransientResults.Free(store, step.Key).GetAwaiter().GetResult();
            if (hasCheckpoint)
                store.Delete(CheckpointName).GetAwaiter().GetResult();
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

    public override Stream? CheckpointOf(Step step) => store.CheckpointOf(step);

    public override Stream Open(InputVolume input) => store.Open(input);

    public override Volume Read(InputVolume input) => store.Read(input);

    public override void Report(double fraction) => signals.Fraction = fraction;

    public override Stream? OpenCheckpoint()
    {
        var stream = store.CheckpointOf(step);
        hasCheckpoint |= stream is not null;
        return stream;
    }

    public override void SaveCheckpoint(Action<Stream> write)
    {
        var pauses = IsPausing;
        sinceCheckpoint.Restart();
        try
        {
            if (pauses && store.Has(step))
                throw new OperationCanceledException();
            store.Write(CheckpointName, write);
            hasCheckpoint = true;
            if (pauses)
                throw new OperationCanceledException();
        }
        catch (StoreUnavailableException)
        {
            // The step is worth more than its checkpoint, and the store may be back by the time it ends.
            signals.IsPausing = false;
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
