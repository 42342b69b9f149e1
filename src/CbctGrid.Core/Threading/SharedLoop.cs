using System.Runtime.ExceptionServices;

namespace CbctGrid.Core.Threading;

/// <summary>A loop whose indices are handed out one at a time to its owner and to any thread that joins.</summary>
internal sealed class SharedLoop(int count, int slots, Action<int, int> body, CancellationToken cancellation)
{
    private readonly object gate = new();
    private long next;
    private int slotsTaken = 1;
    private int helpersRunning;
    private ExceptionDispatchInfo? failure;

    /// <summary>Reserves a slot for a helper, if there is a slot and work left.</summary>
    public bool TryJoin(out int slot)
    {
        lock (gate)
        {
            slot = slotsTaken;
            if (slot == slots || Volatile.Read(ref next) >= count)
                return false;
            slotsTaken++;
            helpersRunning++;
            return true;
        }
    }

    public void RunAsHelper(int slot)
    {
        Drain(slot);
        lock (gate)
        {
            helpersRunning--;
            Monitor.PulseAll(gate);
        }
    }

    /// <summary>Returns when every index is done, and throws what the first failing one threw.</summary>
    public void RunAsOwner()
    {
        Drain(0);
        lock (gate)
        {
            while (helpersRunning > 0)
                Monitor.Wait(gate);
        }

        failure?.Throw();
    }

    private void Drain(int slot)
    {
        try
        {
            for (long index; (index = Interlocked.Increment(ref next) - 1) < count; )
            {
                cancellation.ThrowIfCancellationRequested();
                body((int)index, slot);
            }
        }
        catch (Exception exception)
        {
            Interlocked.CompareExchange(ref failure, ExceptionDispatchInfo.Capture(exception), null);
            Interlocked.Exchange(ref next, count);
        }
    }
}
