using System.CommandLine;
using System.ComponentModel;
using CbctGrid.Cli.Files;
using CbctGrid.Cli.Running;
using CbctGrid.Core;
using CbctGrid.Formats;
using CbctGrid.Grid;
using CbctGrid.Studies.Inputs;
using CbctGrid.Studies.Measures;
using CbctGrid.Studies.Specs;
using CbctGrid.Studies.Yaml;

namespace CbctGrid.Cli.Commands;

/// <summary>
/// Makes a study of one measured orbit from its flags, so that it checks, checkpoints and resumes as any study does.
/// </summary>
internal static class ReconstructCommand
{
    public static Command Create()
    {
        var projections = new Argument<string>("PROJECTIONS")
        {
            Description = "A file or a folder of images, one for each view.",
        };
        var output = new Option<string>("--out", "-o")
        {
            Description = "The volume. Its extension picks the format; without one it is a DICOM folder, in HU.",
            HelpName = "FILE",
            DefaultValueFactory = _ => "volume.nrrd",
        };
        var command = new Command("reconstruct", "Reconstruct a volume from projections. Run it again to resume it.")
        {
            projections,
            output,
        };
        var compute = new ComputeOptions(command);
        var (own, geometry, method) = (
            new SpecOptions<Flags>(command),
            new SpecOptions<GeometrySpec>(command),
            new SpecOptions<ReconstructSpec>(command)
        );
        var images = new SpecOptions<MeasuredSpec>(command, key => key is not ("projections" or "spacing_mm" or "max_gap_mm"));
        command.SetAction(
            (parsed, cancellation) =>
            {
                var (flags, path, reconstruct) = (
                    own.Read(parsed),
                    Path.TrimEndingDirectorySeparator(parsed.GetRequiredValue(output)),
                    method.Read(parsed)
                );
                var format = Conversions.FormatOf(path, null);
                if ((format == OutputFormat.Dicom || reconstruct.Hu is true) && reconstruct.WaterPerMm is null)
                    throw new InputException(
                        "HU, and so DICOM, need water's attenuation. Add --water-per-mm; it is about 0.02 at 60 to 70 keV."
                    );
                var study = StudyOf(
                    images.Read(parsed, ("projections", parsed.GetRequiredValue(projections))),
                    flags,
                    geometry.Read(parsed),
                    reconstruct
                );
                return Run(
                    LocalStudy.OfText(Place.CommandLineName, SpecWriter.Write(study), ""),
                    path,
                    format,
                    flags.Log,
                    compute.Read(parsed),
                    cancellation
                );
            }
        );
        return command;
    }

    private static StudySpec StudyOf(MeasuredSpec measured, Flags flags, GeometrySpec geometry, ReconstructSpec reconstruct) =>
        new()
        {
            Scanner = new()
            {
                SourceToAxisMm = geometry.SourceToAxisMm,
                SourceToDetectorMm = geometry.SourceToDetectorMm,
                Detector = new()
                {
                    Pixels = geometry.Pixels,
                    PixelMm = geometry.PixelMm,
                    OffsetMm = geometry.OffsetMm,
                    Binning = flags.Binning,
                },
            },
            Orbits = [OrbitOf(measured, flags, geometry) with { Measured = measured }],
            Reconstruct = reconstruct,
        };

    private static OrbitSpec OrbitOf(MeasuredSpec measured, Flags flags, GeometrySpec geometry)
    {
        const string Name = "scan";
        var path = InputFile.Locate(measured.Projections);
        if ((flags.ArcDeg ?? flags.StartDeg) is not null)
        {
            var grid = VolumeFile.Open(path, measured.Options(Place.CommandLine())).Grid;
            return flags.Geometry is null
                ? new CircleSpec
                {
                    Name = Name,
                    Views = measured.AstraOrder ? grid.Ny : grid.Nz,
                    StartDeg = flags.StartDeg ?? 0,
                    ArcDeg = flags.ArcDeg ?? 360,
                }
                : throw new InputException("Give --geometry, or a circle by --arc-deg and --start-deg, but not both.");
        }

        var beside = Path.Combine(Path.GetDirectoryName(measured.Projections) ?? "", "geometry.txt");
        var file = flags.Geometry
            ?? (Directory.Exists(path) && Directory.EnumerateFiles(path, "*.pfm").Any() ? measured.Projections : null)
            ?? (
                File.Exists(beside)
                    ? beside
                    : throw new InputException(
                        "The views are unknown. Give --geometry, or a circle by --arc-deg and the distances."
                    )
            );
        return new FileOrbitSpec
        {
            Name = Name,
            File = file,
            Format = geometry.Format,
        };
    }

    private static async Task<int> Run(
        LocalStudy study,
        string path,
        OutputFormat? format,
        string? log,
        Compute compute,
        CancellationToken cancellation
    )
    {
        var work = path + ".work";
        var exitCode = await LocalRun.Run(study, work, compute, cancellation, (studies, id) =>
            Finish(studies, id, path, format, log, cancellation)
        );
        if (exitCode != ExitCode.Failure)
            new OutputFolder(work).RemoveStore();
        return exitCode;
    }

    private static async Task<int> Finish(
        StudyService studies,
        string id,
        string path,
        OutputFormat? format,
        string? log,
        CancellationToken cancellation
    )
    {
        await ProgressDisplay.Show(studies.Progress(id, cancellation));
        var (results, state) = await studies.Results(id, cancellation);
        var orbit = results.Orbits[0];
        if ((orbit.Error ?? state.Failures.Values.FirstOrDefault()?.Message) is { } error)
        {
            Terminal.Error(error);
            return state.Failures.Values.All(failure => failure.Kind == Grid.Scheduling.FailureKind.BadInput)
                ? ExitCode.BadInput
                : ExitCode.Failure;
        }

        var (name, array) = orbit.Plan.Arrays.Last(entry => entry.Name.StartsWith("volume", StringComparison.Ordinal));
        await Task.Run(() => Conversions.Write(path, array.Read(studies.Store), format), cancellation);
        var residuals = orbit.Findings.Curves.GetValueOrDefault(PreviewStep.ResidualCurve)?.Y ?? [];
        if (log is not null)
            OutputFile.WriteText(
                log,
                "iteration,residual\n"
                    + string.Concat(residuals.Select((value, index) => $"{Numbers.Join(",", index + 1, value)}\n"))
            );
        var (grid, spacing) = (array.Grid, array.Grid.Spacing());
        Console.WriteLine(
            $"{path}: {grid.Nx} x {grid.Ny} x {grid.Nz} voxels of {spacing.X:G4} "
                + $"x {spacing.Y:G4} x {spacing.Z:G4} mm, in {(name == "volume" ? "1/mm" : "HU")}."
        );
        if (residuals is [var first, .., var last])
            Console.WriteLine($"The residual went from {first:G3} to {last:G3} in {residuals.Length} iterations.");
        return ExitCode.Success;
    }

    private sealed record Flags
    {
        [Description("The geometry file. Default: geometry.txt beside the projections, or plastimatch's files among them.")]
        public string? Geometry { get; init; }

        [
            Description("In place of a geometry file: a circle about z, over this angle. Negative turns the other way."),
            Limits(-3600, 3600)
        ]
        public double? ArcDeg { get; init; }

        [Description("The azimuth of that circle's first view."), Limits(-3600, 3600)]
        public double? StartDeg { get; init; }

        [Description("Averages this many pixels along each side into one."), Limits(1, 64)]
        public int Binning { get; init; } = 1;

        [Description("Writes each iteration's residual to this CSV file.")]
        public string? Log { get; init; }
    }
}
