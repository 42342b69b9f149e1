using System.CommandLine;
using CbctGrid.Cli.Running;
using CbctGrid.Core;
using CbctGrid.Studies.Inputs;

namespace CbctGrid.Cli.Commands;

internal static class RunCommand
{
    public static Command Create()
    {
        var (study, output, threads) = (CommonOptions.Study(), CommonOptions.OutputFolder(), CommonOptions.Threads());
        var detach = new Option<bool>("--detach") { Description = "With --server: print the study's id and return at once." };
        var command = new Command("run", "Run a study. Run it again to resume it, or to compute only what you changed.")
        {
            study,
            output,
            threads,
        };
        var server = new ServerOptions(command, "Run it on this server, not on this machine.");
        command.Add(detach);
        command.SetAction(
            async (parsed, cancellation) =>
            {
                if (parsed.GetValue(server.Server) is null && parsed.GetValue(detach))
                    throw new InputException("--detach goes with --server.");
                var opened = LocalStudy.Open(parsed.GetRequiredValue(study));
                Terminal.Warn(opened.Plan.Warnings);
                if (parsed.GetValue(server.Server) is null)
                    return await LocalRun.Run(opened, parsed.GetRequiredValue(output), parsed.GetValue(threads), cancellation);

                using var client = server.Connect(parsed);
                var id = (await client.Submit(opened, cancellation)).Id;
                opened.Voxels.Clear();
                if (parsed.GetValue(detach))
                {
                    Console.WriteLine(id);
                    return ExitCode.Success;
                }

                Terminal.Say($"Study {id} is on {client.Url}.");
                return await ServerCommands.Attach(client, id, parsed.GetRequiredValue(output), cancellation);
            }
        );
        return command;
    }
}
