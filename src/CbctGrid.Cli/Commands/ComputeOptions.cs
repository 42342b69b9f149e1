using System.CommandLine;
using CbctGrid.Gpu.Devices;
using CbctGrid.Studies.Running;

namespace CbctGrid.Cli.Commands;

/// <summary>The flags --threads and --device.</summary>
internal sealed class ComputeOptions
{
    private readonly Option<int> threads = CommonOptions.Threads();

    private readonly Option<DeviceChoice> device = new("--device")
    {
        Description =
            "auto takes a GPU that passes a self-test, and else the CPU. emulated runs the GPU kernels on the CPU, slowly.",
        HelpName = string.Join('|', Names),
        CustomParser = result =>
        {
            var index = Array.IndexOf(Names, result.Tokens[0].Value.ToLowerInvariant());
            if (index < 0)
                result.AddError($"--device takes one of {string.Join(", ", Names)}.");
            return (DeviceChoice)index;
        },
    };

    public ComputeOptions(Command command)
    {
        command.Add(threads);
        command.Add(device);
    }

    private static string[] Names => [.. Enum.GetNames<DeviceChoice>().Select(name => name.ToLowerInvariant())];

    public Compute Read(ParseResult parsed) => new(parsed.GetValue(threads), parsed.GetValue(device));
}
