using System.CommandLine;
using CbctGrid.Cli.Shell;
using CbctGrid.Core;
using CbctGrid.Core.Threading;
using CbctGrid.Gpu.Checks;
using CbctGrid.Gpu.Devices;

namespace CbctGrid.Cli.Commands;

internal static class ValidateCommand
{
    /// <summary>In each transport check. The emulated device takes some seconds for them.</summary>
    private const long Histories = 1_000_000;

    public static Command Create()
    {
        var command = new Command("validate", "Check the physics against published data, or a GPU against the CPU.")
        {
            Tg195Command.Create(),
            Device(),
        };
        PublishedChecksCommand.AddTo(command);
        return command;
    }

    private static Command Device()
    {
        var json = CommonOptions.Json();
        var command = new Command("device", "Run every GPU kernel beside the CPU's, and print how far they differ.") { json };
        var options = new ComputeOptions(command);
        command.SetAction(
            async (parsed, cancellation) =>
            {
                var compute = options.Read(parsed);
                if (compute.Device == DeviceChoice.Cpu)
                    throw new InputException(
                        "The CPU is what a device is checked against. Use --device cuda, opencl, emulated or opencl-cpu."
                    );
                using var device = DeviceFinder
                    .KindsFor(compute.Device)
                    .Select(DeviceFinder.Open)
                    .FirstOrDefault(found => found is not null)
                    ?? throw new InputException(
                        $"There is nothing to check: {DeviceFinder.Absent(compute.Device)}. --device emulated checks the kernels on the CPU."
                    );
                Terminal.Say($"Checking {device.Name}.");
                using var team = new ThreadTeam(compute.Threads);
                var checks = await team.Run(workers => DeviceChecks.All(device, workers, Histories).ToArray(), cancellation);
                if (parsed.GetValue(json))
                    Terminal.Json(new { Device = device.Name, Checks = checks });
                else
                    Print(checks);
                return checks.All(check => check.Passes) ? ExitCode.Success : ExitCode.Failure;
            }
        );
        return command;
    }

    private static void Print(DeviceCheck[] checks)
    {
        Terminal.Table([
            ["Check", "Difference", "Limit", "In", ""],
            .. checks.Select(
                IReadOnlyList<string> (check) =>
                    [check.Name, $"{check.Difference:G2}", $"{check.Limit:G2}", check.Unit, check.Passes ? "" : "FAILS"]
            ),
        ]);
        Console.WriteLine($"\n{checks.Count(check => check.Passes)} of {checks.Length} checks pass.");
    }
}
