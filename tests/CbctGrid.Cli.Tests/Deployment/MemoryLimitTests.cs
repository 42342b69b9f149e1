using System.Text.Json.Nodes;

namespace CbctGrid.Cli.Tests.Deployment;

/// <summary>
/// The tool reads a limit from its control group's files, as in a container. The files are the test's own, so the runtime holds its
/// heap to the limit and the kernel enforces nothing.
/// </summary>
public sealed class MemoryLimitTests : IDisposable
{
    private const long Limit = 1 << 30;

    private const string ShowLimit = """
        if [ "$(stat -f -c %T /sys/fs/cgroup)" = cgroup2fs ]; then
          echo "$0" > limit && mount --bind limit "/sys/fs/cgroup$(sed -n 's/^0:://p' /proc/self/cgroup)/memory.max"
        else
          group=/sys/fs/cgroup/memory$(sed -n 's/^[0-9]*:memory://p' /proc/self/cgroup)
          mount -t tmpfs none /sys/fs/cgroup/memory && mkdir -p "$group" && echo "$0" > "$group/memory.limit_in_bytes"
        fi
        """;

    private readonly Machine machine = new();

    public MemoryLimitTests() => machine.Run("bash", "-c", ShowLimit, $"{Limit}");

    public void Dispose() => machine.Dispose();

    [SlowTheory]
    [InlineData("CBCTGRID_THREADS=1", 0.75, false)]
    [InlineData("CBCTGRID_MEMORYGB=64", 0.767, true)]
    [InlineData("DOTNET_GCHeapHardLimit=0x20000000", 0.375, false)]
    public async Task A_silo_budgets_three_quarters_and_never_more_than_its_heap_can_hold(
        string variable,
        double share,
        bool warns
    )
    {
        await machine.Start(
            "silo",
            ["env", variable, Tool.Program, "serve"],
            [Outside.Program("curl"), "--fail", "http://127.0.0.1:5080/readyz"]
        );
        JsonArray Workers() => JsonNode.Parse(machine.Run("curl", "http://127.0.0.1:5080/api/v1/cluster"))!["workers"]!.AsArray();
        await Tool.Until(() => Workers().Count == 1);
        Assert.Equal(share, (double)Workers()[0]!["worker"]!["memory_bytes"]! / Limit, tolerance: 0.001);
        Assert.Equal(warns, machine.Log("silo").Contains("MemoryGb", StringComparison.Ordinal));
    }

    [SlowFact]
    public void A_local_run_finishes_a_step_that_fills_nearly_three_quarters()
    {
        machine.Scratch.Write(
            "study.yaml",
            """
            scanner: {preset: zeego, detector: {binning: 40}}
            phantom: {preset: water-cylinder}
            orbits: [{name: one, type: circle, views: 4}]
            reconstruct: {method: sirt, iterations: 1, voxels: 400, voxel_mm: 0.5}
            """
        );
        var cost = JsonNode.Parse(machine.Run(Tool.Program, "check", "study.yaml", "--json"))!;
        Assert.InRange((double)cost["largest_step_bytes"]! / Limit, 0.7, 0.75);
        machine.Run(Tool.Program, "run", "study.yaml", "--out", "out");
    }
}
