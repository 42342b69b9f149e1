using CbctGrid.Gpu.Devices;

namespace CbctGrid.Grid.Scheduling;

/// <summary>What one silo may use.</summary>
internal sealed record GridOptions
{
    /// <summary>The rest is left to the runtime, to the file cache and to garbage that waits for collection.</summary>
    public static long DefaultMemoryBytes => ProcessMemory.BudgetBytes;

    /// <summary>What status and provenance call this silo.</summary>
    public string Name { get; init; } = "local";

    /// <summary>Compute threads; 0 for a silo that only coordinates.</summary>
    public int Threads { get; init; } = Environment.ProcessorCount;

    /// <summary>A GPU that has passed its self-test, or null. The caller disposes it after the silo.</summary>
    public Device? Device { get; init; }

    /// <summary>For all running steps together.</summary>
    public long MemoryBytes { get; init; } = DefaultMemoryBytes;

    /// <summary>The least time between a step's checkpoints.</summary>
    public TimeSpan CheckpointInterval { get; init; } = TimeSpan.FromSeconds(10);

    /// <summary>How long a step waits for a full or unreachable store before it fails.</summary>
    public TimeSpan StorePatience { get; init; } = TimeSpan.FromSeconds(15);

    /// <summary>How long a silo that is told to stop lets its running steps finish.</summary>
    public TimeSpan DrainTime { get; init; } = TimeSpan.Zero;
}
