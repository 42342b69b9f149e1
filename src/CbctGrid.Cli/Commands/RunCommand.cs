using System.CommandLine;
using CbctGrid.Cli.Running;
using CbctGrid.Cli.Shell;
using CbctGrid.Core;
using CbctGrid.Gpu.Devices;
using CbctGrid.Studies.Cohorts.Patients;
using CbctGrid.Studies.Composition;

namespace CbctGrid.Cli.Commands;

internal static class RunCommand
{
    public static Command Create()
    {
        var study = CommonOptions.Study();
        var output = CommonOptions.OutputFolder();
        var detach = new Option<bool>("--detach") { Description = "With --server: print the study's id and return at once." };
        var command = new Command("run", "Run a study. Run it again to resume it, or to compute only what you changed.")
        {
            study,
            output,
        };
        var compute = new ComputeOptions(command);
        var server = new ServerOptions(command, "Run it on this server, not on this machine.");
        command.Add(detach);
        command.SetAction(
            async (parsed, cancellation) =>
            {
                if (parsed.GetValue(server.Server) is null && parsed.GetValue(detach))
                    throw new InputException("--detach goes with --server.");
                if (parsed.GetValue(server.Server) is not null && compute.Read(parsed).Device != DeviceChoice.Auto)
                    throw new InputException("A server's silos choose their own devices. Give --device to 'cbctgrid serve'.");
                var source = StudySource.Open(parsed.GetRequiredValue(study));
                var folder = parsed.GetRequiredValue(output);
                if (Cohort.Open(source, StudyPlanner.BuiltIn) is { } cohort)
                {
                    if (parsed.GetValue(server.Server) is null)
                        return await TerminalCohort.Run(
                            cohort,
                            folder,
                            run => run.Here(compute.Read(parsed)),
                            serverUrl: null,
                            cancellation
                        );
                    using var cluster = server.Connect(parsed);
                    return parsed.GetValue(detach)
                        ? await TerminalCohort.Detach(cohort, cluster, cancellation)
                        : await TerminalCohort.Run(cohort, folder, run => run.On(cluster), cluster.Url, cancellation);
                }

                var opened = source.Plan(StudyPlanner.BuiltIn, ProgressDisplay.OfReading(cancellation));
                Terminal.Warn(opened.Plan.Warnings);
                if (parsed.GetValue(server.Server) is null)
                    return await TerminalRun.Locally(
                        opened,
                        folder,
                        compute.Read(parsed),
                        run => TerminalRun.Follow(run, run.Id, folder, cancellation),
                        cancellation
                    );

                using var client = server.Connect(parsed);
                var id = (await client.Submit(opened, cancellation)).Id;
                if (parsed.GetValue(detach))
                {
                    Console.WriteLine(id);
                    return ExitCode.Success;
                }

                Terminal.Say($"Study {id} is on {client.Url}.");
                return await ServerCommands.Attach(client, id, folder, cancellation);
            }
        );
        return command;
    }
}
