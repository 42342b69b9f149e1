namespace CbctGrid.Transport.Tallies;

/// <summary>Atomic additions take a fifth of a dose run, so a thread that finds no other at some counters does without.</summary>
internal sealed class AdditionGate
{
    private const int Alone = -1;

    /// <summary>How many threads are adding side by side, or that one has the counters to itself.</summary>
    private int adders;

    /// <summary>Lets this thread add until the pass is disposed.</summary>
    public Pass Enter()
    {
        var isAlone = Interlocked.CompareExchange(ref adders, Alone, 0) == 0;
        for (var wait = default(SpinWait); !isAlone; wait.SpinOnce(sleep1Threshold: -1))
        {
            var others = Volatile.Read(ref adders);
            if (others != Alone && Interlocked.CompareExchange(ref adders, others + 1, others) == others)
                break;
        }

        return new(this, isAlone);
    }

    public readonly struct Pass(AdditionGate gate, bool isAlone) : IDisposable
    {
        public bool IsAlone => isAlone;

        public void Dispose() => Interlocked.Add(ref gate.adders, isAlone ? 1 : -1);
    }
}
