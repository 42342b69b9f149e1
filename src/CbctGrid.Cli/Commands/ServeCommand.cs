using System.CommandLine;
using System.ComponentModel;
using System.Reflection;
using System.Text.Json;
using CbctGrid.Cli.Shell;
using CbctGrid.Studies.Composition;
using CbctGrid.Studies.Serving;
using CbctGrid.Web.Requests;
using CbctGrid.Web.Server;

namespace CbctGrid.Cli.Commands;

internal static class ServeCommand
{
    public static Command Create()
    {
        var file = new Option<string>("--config")
        {
            Description = $"A JSON file of settings. Default: {ServerSettings.DefaultFile}, if there is one.",
            HelpName = "FILE",
        };
        var flags = typeof(ServerSettings)
            .GetProperties()
            .ToDictionary(
                setting => setting.Name,
                setting => new Option<string>("--" + JsonNamingPolicy.KebabCaseLower.ConvertName(setting.Name))
                {
                    Description = setting.GetCustomAttribute<DescriptionAttribute>()!.Description,
                    HelpName = "VALUE",
                }
            );
        var command = new Command(
            "serve",
            "Run a silo with the browser workbench and the HTTP API, alone or in a cluster. Each flag is also a key of the settings file, such as SiloPort, "
                + $"and a variable, such as {ServerSettings.EnvironmentPrefix}SILOPORT. Keep secrets out of flags."
        )
        {
            file,
        };
        foreach (var flag in flags.Values)
            command.Add(flag);
        command.SetAction(
            (parsed, cancellation) =>
            {
                var given = flags
                    .Select(flag => KeyValuePair.Create(flag.Key, parsed.GetValue(flag.Value)))
                    .Where(setting => setting.Value is not null);
                return GridServer.Run<StudyViews>(
                    ServerSettings.Gather(parsed.GetValue(file), given),
                    StudyPlanner.BuiltIn,
                    Terminal.Say,
                    urls => Console.WriteLine($"Listening on {string.Join(", ", urls)}"),
                    cancellation
                );
            }
        );
        return command;
    }
}
