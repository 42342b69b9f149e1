using System.Diagnostics;

namespace CbctGrid.Cli.Tests.Deployment;

/// <summary>
/// Linux namespaces that stand for a machine of the test's own. Its only network is its own loopback, so its servers reach nothing
/// and nothing reaches them. Its mounts are private, and all its processes end with it, even if the test is killed.
/// </summary>
internal sealed class Machine : IDisposable
{
    private readonly Process keeper;

    public Machine()
    {
        if (!OperatingSystem.IsLinux() || !Environment.IsPrivilegedProcess)
            Outside.Missing("it takes root on Linux to make namespaces");
        Outside.Program("ip");

        // The first process reaps orphans, and ends when its input is closed.
        const string Init = "ip link set lo up && ip addr add 127.0.0.2/8 dev lo && echo up && cat; exit";
        keeper = Process.Start(
            new ProcessStartInfo(
                Outside.Program("unshare"),
                ["--net", "--mount-proc", "--pid", "--kill-child", "bash", "-c", Init]
            )
            {
                RedirectStandardInput = true,
                RedirectStandardOutput = true,
                RedirectStandardError = true,
            }
        )!;
        if (keeper.StandardOutput.ReadLine() != "up")
            Outside.Missing($"no namespaces can be made here: {keeper.StandardError.ReadToEnd()}");
        Scratch = new();
        Run("chmod", "755", ".");
    }

    /// <summary>The working folder of all commands. Every user may read it.</summary>
    public Scratch Scratch { get; }

    /// <summary>The variables of later commands, beside those of the tests.</summary>
    public Dictionary<string, string> Variables { get; } = [];

    /// <summary>Runs a program to its end, and returns its standard output. A non-zero exit fails the test.</summary>
    public string Run(params string[] command) =>
        Outside.Run(
            "nsenter",
            [
                $"--net=/proc/{keeper.Id}/ns/net",
                $"--mount=/proc/{keeper.Id}/ns/mnt",
                $"--pid=/proc/{keeper.Id}/ns/pid_for_children",
                "env",
                $"--chdir={Scratch.Folder}",
                .. Variables.Select(variable => $"{variable.Key}={variable.Value}"),
                "timeout",
                $"{Tool.Forever.TotalSeconds}",
                .. command,
            ]
        );

    public bool Succeeds(params string[] command) =>
        Run(["bash", "-c", "\"$@\" &> /dev/null && echo -n yes || true", "-", .. command]) == "yes";

    /// <summary>Starts a server, with its output in NAME.log, and waits until a command shows that it is ready.</summary>
    public async Task Start(string name, string[] server, string[] probe)
    {
        var id = Run(["bash", "-c", "setsid \"$@\" &> \"$0.log\" < /dev/null & echo -n $!", name, .. server]);
        await Tool.Until(() =>
        {
            Assert.True(Succeeds("test", "-d", $"/proc/{id}"), $"{name} has ended:\n{Log(name)}");
            return Succeeds(probe);
        });
    }

    public string Log(string name) => File.Exists(Scratch[$"{name}.log"]) ? File.ReadAllText(Scratch[$"{name}.log"]) : "";

    public void Dispose()
    {
        keeper.StandardInput.Close();
        keeper.WaitForExit();
        keeper.Dispose();
        Scratch.Dispose();
    }
}
