namespace CbctGrid.Grid.Scheduling;

/// <summary>
/// The memory that this process's steps may share. Under a container's or a batch job's limit, the runtime caps its heap at three
/// quarters of that limit, and reports the cap as all the memory that there is. Steps are meant to have those three quarters, so the
/// cap is raised to make room for them beside the rest of the heap. A cap that the user has set stays as it is.
/// </summary>
internal static class ProcessMemory
{
    private const double BudgetFraction = 0.75;
    private const double RuntimeCapFraction = 0.75;
    private const double RaisedCapFraction = 0.9;

    /// <summary>The runtime, its compiled code and the threads' stacks.</summary>
    private const long OutsideHeapBytes = 150_000_000;

    /// <summary>What the heap holds beside the running steps: tables, plans and messages.</summary>
    private const long OtherHeapBytes = 100_000_000;

    private static readonly (long Default, long Max) Budgets = Claim();

    /// <summary>Three quarters of the machine's memory or of the limit, and less under a limit of 1 GB.</summary>
    public static long BudgetBytes => Budgets.Default;

    /// <summary>The largest budget whose steps fit under the heap's cap, if it has one.</summary>
    public static long MaxBudgetBytes => Budgets.Max;

    /// <summary>The most that the runtime lets the heap take; null without a cap.</summary>
    public static long? HeapCapBytes => Budgets.Max == long.MaxValue ? null : GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;

    private static (long Default, long Max) Claim()
    {
        var memory = GC.GetGCMemoryInfo();
        var settings = GC.GetConfigurationVariables();
        long Setting(string name) => settings.GetValueOrDefault(name) as long? ?? 0;

        var cap = memory.TotalAvailableMemoryBytes;
        var cautious = (long)(BudgetFraction * cap);
        if (Setting("GCHeapHardLimit") == 0 && Setting("GCHeapHardLimitPercent") == 0)
            return (cautious, long.MaxValue);

        // The runtime tells the limit itself only through the share of it at which it collects harder.
        var limit = 100.0 * memory.HighMemoryLoadThresholdBytes / Setting("GCHighMemPercent");
        var isRuntimesOwn = Setting("GCHeapHardLimitPercent") == 0 && Math.Abs(cap / limit - RuntimeCapFraction) < 1e-6;
        var raised = (long)Math.Min(RaisedCapFraction * limit, limit - OutsideHeapBytes);
        if (isRuntimesOwn && raised > cap)
        {
            AppContext.SetData("GCHeapHardLimit", (ulong)raised);
            GC.RefreshMemoryLimit();
            cap = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;
        }

        var max = Math.Max(cautious, cap - OtherHeapBytes);
        return (isRuntimesOwn ? Math.Min((long)(BudgetFraction * limit), max) : cautious, max);
    }
}
