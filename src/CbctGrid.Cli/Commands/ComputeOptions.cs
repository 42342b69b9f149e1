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
            "auto takes a GPU that passes a self-test, and else the CPU. emulated and opencl-cpu run the GPU kernels on the CPU, slowly, for checks.",
        HelpName = string.Join('|', DeviceChoiceNames.All),
        CustomParser = result =>
        {
            var choice = DeviceChoiceNames.Find(result.Tokens[0].Value);
            if (choice is null)
                result.AddError($"--device takes one of {string.Join(", ", DeviceChoiceNames.All)}.");
            return choice ?? default;
        },
    };

    public ComputeOptions(Command command)
    {
        command.Add(threads);
        command.Add(device);
    }

    public Compute Read(ParseResult parsed) => new(parsed.GetValue(threads), parsed.GetValue(device));
}
