using System.CommandLine;
using CbctGrid.Cli.Running;
using CbctGrid.Studies.Inputs;

namespace CbctGrid.Cli.Commands;

internal static class RunCommand
{
    public static Command Create()
    {
        var (study, threads) = (CommonOptions.Study(), CommonOptions.Threads());
        var output = new Option<string>("--out", "-o") { Description = "The output folder.", HelpName = "DIR", DefaultValueFactory = _ => "out" };
        var command = new Command("run", "Run a study. Run it again to resume it, or to compute only what you changed.") { study, output, threads };
        command.SetAction((parsed, cancellation) =>
            LocalRun.Run(LocalStudy.Open(parsed.GetRequiredValue(study)), parsed.GetRequiredValue(output), parsed.GetValue(threads), cancellation));
        return command;
    }
}
