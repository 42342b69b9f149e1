namespace CbctGrid.Cli.Tests.Deployment;

/// <summary><c>deploy/slurm.sbatch</c> under a real Slurm.</summary>
public sealed class SlurmTests(SlurmCluster slurm) : IClassFixture<SlurmCluster>
{
    private const string Study = """
        scanner: {preset: zeego, detector: {binning: 60}, beam: {energy_kev: 60}}
        phantom: {preset: water-cylinder, radius_mm: 40}
        orbits: [{name: one, type: circle, views: 1}]
        simulate: {engine: monte-carlo, histories_per_view: 2e6, histories_per_job: 5e4}
        """;

    private static readonly string EndlessStudy = Study.Replace("2e6", "1e12").Replace("5e4", "1e9");

    [SlowFact]
    public async Task A_study_runs_on_two_unequal_nodes_and_gives_the_bytes_of_a_local_run_and_a_second_job_computes_nothing()
    {
        var printed = await slurm.Ends(await slurm.Submit("whole", Study), "COMPLETED");
        Assert.Matches(@"rack1-large\s+0\s+3\s", printed);
        Assert.Matches(@"rack1-small\s+0\s+1\s", printed);
        var output = Path.Combine(slurm.Home, "out-whole");
        Assert.Equal(
            ["rack1-large", "rack1-small"],
            Tool.Results(output)["provenance"]!["timings"]!["by_silo"]!.AsObject().Select(silo => silo.Key)
        );
        Assert.Empty(Directory.GetDirectories(Path.Combine(output, ".cbctgrid"), "secrets*"));

        await Tool.Run(slurm.Home, 0, "run", "whole.yaml", "--out", "local");
        Assert.Equal(Tool.Fingerprint(Path.Combine(slurm.Home, "local")), Tool.Fingerprint(output));

        // Another job has another database, and finds the steps in the same store.
        await slurm.Ends(await slurm.Submit("whole", Study), "COMPLETED");
        Assert.Empty(Tool.Results(output)["provenance"]!["timings"]!["by_silo"]!.AsObject());
        Assert.Equal(Tool.Fingerprint(Path.Combine(slurm.Home, "local")), Tool.Fingerprint(output));
    }

    [SlowFact]
    public async Task Silos_keep_to_the_job_s_memory_and_the_job_ends_when_they_are_killed_under_a_study()
    {
        var job = await slurm.Submit("killed", EndlessStudy, "--mem=2000");
        await Tool.Until(() => slurm.Printed(job).Contains(" is on http", StringComparison.Ordinal) || slurm.HasEnded(job));
        slurm.Machine.Run("scancel", "--signal=KILL", $"{job}.0");
        var printed = await slurm.Ends(job, "FAILED");
        Assert.True(printed.Contains("The silos have ended", StringComparison.Ordinal), printed);
        Assert.Matches(@"rack1-small.* of 1\.6 GB", printed);
    }

    [SlowFact]
    public async Task A_silo_that_cannot_start_on_one_node_ends_the_job_and_the_logs_stay()
    {
        var tool = slurm.Machine.Scratch.Write(
            "uneven-tool",
            $"""
            #!/bin/bash
            [ "$SLURMD_NODENAME" != rack1-small ] || export CBCTGRID_DEVICE=abacus
            exec {slurm.Home}/tool/CbctGrid.Cli "$@"
            """
        );
        Outside.Run("chmod", "755", tool);
        var job = await slurm.Submit("uneven", EndlessStudy, $"--export=ALL,CBCTGRID={tool}");
        Assert.Contains("abacus", await slurm.Ends(job, "FAILED"));
        Assert.Contains("abacus", LogOf("uneven", job, "silo-rack1-small"));
        Assert.Contains("ready to accept connections", LogOf("uneven", job, "postgres"));
    }

    [SlowFact]
    public async Task A_database_that_cannot_start_says_why_and_its_log_stays()
    {
        // The job's ports follow from its id.
        var job = await slurm.Submit("taken", Study, "--hold");
        var port = $"{20001 + 2 * int.Parse(job, System.Globalization.CultureInfo.InvariantCulture)}";
        await slurm.Machine.Start(
            "squatter",
            ["/usr/bin/python3", "-m", "http.server", "--bind", "127.0.0.1", port],
            ["bash", "-c", $": < /dev/tcp/127.0.0.1/{port}"]
        );
        slurm.Machine.Run("scontrol", "release", job);
        Assert.Contains("Address already in use", await slurm.Ends(job, "FAILED"));
        Assert.Contains("Address already in use", LogOf("taken", job, "postgres"));
    }

    private string LogOf(string name, string job, string log) =>
        File.ReadAllText(Path.Combine(slurm.Home, $"out-{name}/.cbctgrid/logs/{job}/{log}.log"));
}
