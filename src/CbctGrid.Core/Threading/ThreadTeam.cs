using System.Globalization;

namespace CbctGrid.Core.Threading;

/// <summary>
/// Dedicated threads for computing. Each runs one job at a time, and a thread without a job helps with the loops of the
/// others, so one large job and many small ones both fill the machine without ever oversubscribing it.
/// </summary>
internal sealed class ThreadTeam : IDisposable
{
    private readonly object gate = new();
    private readonly Queue<Action> jobs = new();
    private readonly List<SharedLoop> loops = [];
    private bool disposed;

    public ThreadTeam(int size)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(size, 1);
        Size = size;
        for (var i = 0; i < size; i++)
            new Thread(Work) { IsBackground = true, Name = "compute" }.Start();
    }

    public int Size { get; }

    /// <summary>Queues a job for one of the threads.</summary>
    public Task<T> Run<T>(Func<Workers, T> job, CancellationToken cancellation)
    {
        var completion = new TaskCompletionSource<T>(TaskCreationOptions.RunContinuationsAsynchronously);
        lock (gate)
        {
            ObjectDisposedException.ThrowIf(disposed, this);
            jobs.Enqueue(() =>
            {
                try
                {
                    cancellation.ThrowIfCancellationRequested();
                    completion.SetResult(job(new Workers(this, cancellation)));
                }
                catch (Exception exception)
                {
                    completion.SetException(exception);
                }
            });
            Monitor.Pulse(gate);
        }

        return completion.Task;
    }

    /// <summary>Runs a loop on the calling thread and on whichever of the team's threads are idle.</summary>
    public void Share(SharedLoop loop)
    {
        lock (gate)
        {
            loops.Add(loop);
            Monitor.PulseAll(gate);
        }

        try
        {
            loop.RunAsOwner();
        }
        finally
        {
            lock (gate)
                loops.Remove(loop);
        }
    }

    /// <summary>Lets the threads end once the queued jobs are done.</summary>
    public void Dispose()
    {
        lock (gate)
        {
            disposed = true;
            Monitor.PulseAll(gate);
        }
    }

    private void Work()
    {
        CultureInfo.CurrentCulture = CultureInfo.InvariantCulture;
        while (RunNext()) { }
    }

    // A method of its own, so that a waiting thread keeps no finished job, and so none of its arrays, alive.
    [System.Runtime.CompilerServices.MethodImpl(System.Runtime.CompilerServices.MethodImplOptions.NoInlining)]
    private bool RunNext()
    {
        var work = Take();
        work?.Invoke();
        return work is not null;
    }

    private Action? Take()
    {
        lock (gate)
        {
            while (true)
            {
                if (jobs.TryDequeue(out var job))
                    return job;
                foreach (var loop in loops)
                {
                    if (loop.TryJoin(out var slot))
                        return () => loop.RunAsHelper(slot);
                }

                if (disposed)
                    return null;
                Monitor.Wait(gate);
            }
        }
    }
}
