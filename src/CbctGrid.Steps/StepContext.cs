using System.Runtime.InteropServices;
using CbctGrid.Core.Threading;
using CbctGrid.Core.Volumes;

namespace CbctGrid.Steps;

/// <summary>What a running step may use.</summary>
internal abstract class StepContext : IStepResults
{
    public abstract Workers Workers { get; }

    /// <summary>This step's lease on the silo's GPU, or null.</summary>
    /// <typeparam name="TLease">The kind of lease that the step can use.</typeparam>
    public virtual TLease? Device<TLease>()
        where TLease : class => null;

    /// <summary>Whether enough time has passed since the last checkpoint to make another worth writing.</summary>
    public abstract bool IsCheckpointDue { get; }

    /// <summary>Whether the run is to end at its next checkpoint, which is then due. Only a <see cref="SumStep"/> is paused.</summary>
    public virtual bool IsPausing => false;

    public abstract bool Has(Step step);

    public abstract Stream Open(Step step);

    public virtual Stream? CheckpointOf(Step step) => null;

    /// <summary>The floats of a volume that the study names, for a step that need not hold them all.</summary>
    public virtual Stream Open(InputVolume input) =>
        new MemoryStream(MemoryMarshal.AsBytes(Read(input).Values.AsSpan()).ToArray());

    /// <summary>The values of a volume that the study names.</summary>
    public abstract Volume Read(InputVolume input);

    /// <summary>The values of an array for a step that will not change them, which may spare a copy.</summary>
    public virtual float[] Borrow(StoredArray array) => array.Read(this).Values;

    /// <summary>Tells how much of this step is done, from 0 to 1.</summary>
    public abstract void Report(double fraction);

    /// <summary>What an earlier, broken run of this step saved last; null if nothing.</summary>
    public abstract Stream? OpenCheckpoint();

    public abstract void SaveCheckpoint(Action<Stream> write);

    /// <summary>
    /// Something costly to prepare that a silo's steps use together and do not change. The key must cover all that decides it.
    /// </summary>
    public abstract T Shared<T>(string key, Func<T> make)
        where T : class;
}
