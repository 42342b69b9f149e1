using System.Runtime.CompilerServices;

namespace CbctGrid.Learning.Networks;

/// <summary>
/// Keeps the finalizer thread waiting. TorchSharp wraps each number that it passes to libtorch in an object, and does not keep
/// that alive through the call, so a finalizer can free the number while it is read.
/// </summary>
internal sealed class FinalizerPause : IDisposable
{
    private readonly TaskCompletionSource held = new();
    private readonly TaskCompletionSource released = new();

    public FinalizerPause()
    {
        DropBlocker();
        do GC.Collect();
        while (!held.Task.Wait(100));
    }

    public void Dispose() => released.TrySetResult();

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void DropBlocker() => _ = new Blocker(held, released.Task);

    private sealed class Blocker(TaskCompletionSource held, Task released)
    {
        ~Blocker()
        {
            held.SetResult();
            released.Wait();
        }
    }
}
