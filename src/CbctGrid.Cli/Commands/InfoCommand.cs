using System.CommandLine;
using CbctGrid.Formats;

namespace CbctGrid.Cli.Commands;

internal static class InfoCommand
{
    public static Command Create()
    {
        var (file, json) = (new Argument<string>("FILE") { Description = "A volume or a DICOM folder." }, CommonOptions.Json());
        var command = new Command("info", "Describe a file.") { file, json };
        command.SetAction(parsed =>
        {
            var volume = VolumeFile.Open(parsed.GetRequiredValue(file), new() { AsStored = true });
            var (grid, spacing, values) = (volume.Grid, volume.Grid.Spacing(), volume.Read().Values);
            Terminal.Warn(volume.Warnings);
            Terminal.Json(new
            {
                Size = new[] { grid.Nx, grid.Ny, grid.Nz },
                SpacingMm = new[] { spacing.X, spacing.Y, spacing.Z },
                OriginMm = new[] { grid.Origin.X, grid.Origin.Y, grid.Origin.Z },
                Min = values.Min(),
                Max = values.Max(),
                Mean = values.Average(value => (double)value),
            });
        });
        return command;
    }
}
