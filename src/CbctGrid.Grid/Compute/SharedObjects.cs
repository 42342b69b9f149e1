using System.Collections.Concurrent;

namespace CbctGrid.Grid.Compute;

/// <summary>Prepared objects that a silo's steps share. Each is dropped soon after its last use, as it may be large.</summary>
internal sealed class SharedObjects
{
    private const long KeptMilliseconds = 5000;

    private readonly ConcurrentDictionary<string, Entry> entries = new();

    /// <summary>
    /// Keeps the object until the result is disposed. Of several callers one makes it; if that one fails, the next tries.
    /// </summary>
    public IDisposable Hold<T>(string key, Func<T> make, out T value)
        where T : class
    {
        var entry = entries.GetOrAdd(key, _ => new());
        lock (entry)
        {
            value = (T)(entry.Value ??= make());
            Interlocked.Increment(ref entry.Holders);
            return entry;
        }
    }

    public void DropUnused()
    {
        foreach (
            var pair in entries.Where(pair =>
                pair.Value is { Holders: 0, Value: not null } && Environment.TickCount64 - pair.Value.LastUsed > KeptMilliseconds
            )
        )
            entries.TryRemove(pair);
    }

    private sealed class Entry : IDisposable
    {
        public int Holders;

        public object? Value { get; set; }

        public long LastUsed { get; private set; }

        public void Dispose()
        {
            LastUsed = Environment.TickCount64;
            Interlocked.Decrement(ref Holders);
        }
    }
}
