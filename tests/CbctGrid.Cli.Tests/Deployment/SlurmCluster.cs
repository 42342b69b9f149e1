namespace CbctGrid.Cli.Tests.Deployment;

/// <summary>
/// A real Slurm with two nodes, whose names are no host names. The first has three CPUs and the second one. Jobs run as a user
/// other than root.
/// </summary>
public sealed class SlurmCluster : IDisposable
{
    private const string User = "nobody";

    private Machine? machine;
    private Task? starting;

    internal Machine Machine => machine ??= new();

    /// <summary>The job's working folder, which holds <c>deploy</c> and the tool.</summary>
    internal string Home => Machine.Scratch["home"];

    public void Dispose() => machine?.Dispose();

    /// <summary>Gives the job's id. Its output folder is out-NAME.</summary>
    internal async Task<string> Submit(string name, string study, params string[] flags)
    {
        await (starting ??= Start());
        File.WriteAllText(Path.Combine(Home, $"{name}.yaml"), study);
        string[] sbatch =
        [
            "sbatch",
            "--parsable",
            "--nodes=2",
            "--output=job-%j.log",
            .. flags,
            "deploy/slurm.sbatch",
            $"{name}.yaml",
            $"out-{name}",
        ];
        return Machine.Run(["runuser", "-u", User, "--", "env", $"--chdir={Home}", .. sbatch]).Trim();
    }

    internal bool HasEnded(string job) => Machine.Run("squeue", "--noheader", "--jobs", job) == "";

    internal string Printed(string job) => Machine.Log($"home/job-{job}");

    /// <summary>Waits until the job has given back its nodes, and returns what it printed.</summary>
    internal async Task<string> Ends(string job, string state)
    {
        await Tool.Until(() => HasEnded(job));
        var printed = Printed(job);
        var ended = Machine.Run("squeue", "--noheader", "--states=all", "--format=%T", "--jobs", job).Trim();
        Assert.True(ended == state, $"The job is {ended}:\n{printed}");
        await Tool.Until(() => !Machine.Succeeds("pgrep", "--uid", User));
        return printed;
    }

    private async Task Start()
    {
        var (munged, slurmctld, slurmd) = (Outside.Program("munged"), Outside.Program("slurmctld"), Outside.Program("slurmd"));
        Outside.Variable("CBCTGRID_TEST_POSTGRES");
        var folder = Machine.Scratch.Folder;
        Machine.Variables["SLURM_CONF"] = Machine.Scratch.Write(
            "slurm.conf",
            $"""
            ClusterName=test
            SlurmctldHost=localhost(127.0.0.1)
            AuthInfo=socket={folder}/munge.socket
            StateSaveLocation={folder}/state
            SlurmdSpoolDir={folder}/spool-%n
            SlurmctldPidFile={folder}/slurmctld.pid
            SlurmdPidFile={folder}/slurmd-%n.pid
            ProctrackType=proctrack/linuxproc
            TaskPlugin=task/none
            MpiDefault=none
            MailProg=/bin/true
            MessageTimeout=60
            SelectType=select/cons_tres
            SelectTypeParameters=CR_CPU_Memory
            SchedulerParameters=batch_sched_delay=0,sched_interval=1
            SlurmdParameters=config_overrides
            NodeName=rack1-large NodeHostname=a.invalid NodeAddr=127.0.0.1 Port=7001 CPUs=3 RealMemory=8000
            NodeName=rack1-small NodeHostname=b.invalid NodeAddr=127.0.0.2 Port=7002 CPUs=1 RealMemory=4000
            PartitionName=all Nodes=ALL Default=YES
            """
        );

        // The checkout may lie where only root can go.
        foreach (var (name, source) in new[] { ("deploy", Repository.PathOf("deploy")), ("tool", Tool.Folder) })
            Machine.Run("mount", "--bind", source, Directory.CreateDirectory(Path.Combine(Home, name)).FullName);
        Machine.Run("chown", User, Home);
        Machine.Variables["CBCTGRID"] = Path.Combine(Home, "tool", Path.GetFileName(Tool.Program));
        Machine.Variables["TMPDIR"] = Home;

        Machine.Run("bash", "-c", "umask 077; head -c 128 /dev/urandom > munge.key");
        string[] files = ["--key-file=munge.key", "--pid-file=munge.pid", "--seed-file=munge.seed", "--socket=munge.socket"];
        await Machine.Start(
            "munged",
            [munged, "--foreground", "--origin=127.0.0.1", .. files.Select(file => file.Replace("=", $"={folder}/"))],
            ["munge", "--no-input", $"--socket={folder}/munge.socket"]
        );
        await Machine.Start("slurmctld", [slurmctld, "-D"], ["sinfo"]);
        foreach (var node in new[] { "rack1-large", "rack1-small" })
            await Machine.Start(node, [slurmd, "-D", "-N", node], ["bash", "-c", $"sinfo -h -n {node} -o %t | grep -x idle"]);
    }
}
