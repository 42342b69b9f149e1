using CbctGrid.Grid.Scheduling;

namespace CbctGrid.Grid.Compute;

/// <summary>Collects garbage between jobs, so that each finds the memory that it was promised.</summary>
internal static class HeapKeeper
{
    /// <summary>After a job this large, or smaller ones that add up to it, their arrays are collected at once.</summary>
    private const long LargeJobBytes = 512 << 20;

    private static long allocatedWhenCollected;

    /// <summary>
    /// An ordinary collection gives pages back over the next seconds. Until then they count against a cap on the heap, and a large
    /// array that does not fit their gaps is refused though the heap is all but empty.
    /// </summary>
    public static void BeforeJob(long jobBytes)
    {
        // The collector's own figures leave those pages out.
        if (ProcessMemory.HeapCapBytes is { } cap && Environment.WorkingSet + jobBytes > cap)
            GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
    }

    public static void AfterJob(long jobBytes, long budgetBytes)
    {
        var largeBytes = Math.Min(LargeJobBytes, budgetBytes / 2);
        if (jobBytes <= largeBytes && GC.GetTotalAllocatedBytes() - allocatedWhenCollected <= largeBytes)
            return;
        allocatedWhenCollected = GC.GetTotalAllocatedBytes();
        GC.Collect();
    }
}
