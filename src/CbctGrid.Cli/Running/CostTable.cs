using CbctGrid.Cli.Shell;
using CbctGrid.Core.Words;

namespace CbctGrid.Cli.Running;

/// <summary>What <c>check</c> says that a run will take.</summary>
internal static class CostTable
{
    public static void Print(double seconds, int threads, long memoryBytes, long largestStepBytes, long diskBytes) =>
        Terminal.Table([
            ["Time", $"about {Quantities.Duration(seconds)} on {Quantities.Threads(threads)}"],
            ["Memory", $"{Quantities.Bytes(memoryBytes)}, with {Quantities.Bytes(largestStepBytes)} for the largest step"],
            ["Disk", Quantities.Bytes(diskBytes)],
        ]);
}
