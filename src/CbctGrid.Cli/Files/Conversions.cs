using CbctGrid.Cli.Shell;
using CbctGrid.Core;
using CbctGrid.Core.Materials;
using CbctGrid.Core.Threading;
using CbctGrid.Core.Volumes;
using CbctGrid.Formats;
using CbctGrid.Pipeline.Scenes;
using CbctGrid.Specs;

namespace CbctGrid.Cli.Files;

/// <summary>What <c>convert</c> does for each kind of file.</summary>
internal static class Conversions
{
    public static void OfVolume(string input, string output, ConvertSpec spec, CancellationToken cancellation)
    {
        var format = FormatOf(output, spec.To);
        var options = spec.Options(YamlLocation.CommandLine()) with { AllowNonFinite = true };
        var file = VolumeFormats.Open(input, options).Rescaled(spec.Slope ?? 1, spec.Intercept ?? 0);
        Terminal.Warn(
            file.HasSpacing
                ? file.Warnings
                : [.. file.Warnings, $"{input} gives no voxel size, so 1 mm stands in. See --spacing-mm."]
        );
        if (spec.WaterPerMm is { } water)
            file = file.Rescaled(1000 / water, -1000);
        if (format == OutputFormat.RtDose && file.Format == DicomStack.DoseFormat)
            file = file.Rescaled(1000, 0);
        var volume = file.Read(cancellation);
        if (spec.Align || spec.VoxelMm is not null)
        {
            var voxelMm = spec.VoxelMm?.ToVec3();
            var interpolation = spec.Nearest ? Interpolation.Nearest : Interpolation.Linear;
            var grid = Resampling.AlignedGrid(volume.Grid, voxelMm);
            VolumeShape.Of(output, [grid.Nx, grid.Ny, grid.Nz], new());
            volume = Resampling.Aligned(volume, interpolation, volume.Values.Min(), Workers.Shared, voxelMm);
        }

        if (
            format == OutputFormat.Dicom
            && spec is { Slope: null, Intercept: null, WaterPerMm: null }
            && HounsfieldCheck.Doubt(volume) is { } doubt
        )
            throw new InputException($"{input}: {doubt}. A CT series needs HU: give --water-per-mm, or --slope and --intercept.");
        Write(output, volume, format, spec.Compress, spec.StudyLabel);
    }

    /// <summary>Which DICOM object an output is, or null for another volume format. It refuses a name that fits none.</summary>
    public static OutputFormat? FormatOf(string output, OutputFormat? given) =>
        given switch
        {
            OutputFormat.Dicom or OutputFormat.RtDose => given,
            null when VolumeFormats.CanWrite(output) => null,
            null when Path.GetExtension(output) == "" => OutputFormat.Dicom,
            _ => throw new InputException(
                $"{output} names no volume format. Use {string.Join(", ", VolumeFormats.Writable)}, "
                    + "a folder for a DICOM CT series, or 'convert --to rt-dose'."
            ),
        };

    public static void Write(string output, Volume volume, OutputFormat? format, bool compress = false, string? studyLabel = null)
    {
        if (format == OutputFormat.Dicom)
            DicomWriter.WriteCt(output, volume, studyLabel);
        else if (format == OutputFormat.RtDose)
            DicomWriter.WriteDose(output, volume, studyLabel);
        else
            VolumeFormats.Write(output, volume, compress);
    }

    public static void OfGeometry(string input, string output, OutputFormat? to, GeometryOptions options)
    {
        var format = to is null ? GeometryFile.FormatOf(output) : Enum.Parse<GeometryFormat>(to.Value.ToString());
        var file = GeometryFile.Read(input, options);
        Terminal.Warn(file.Warnings);
        var detector = file.Detector ?? options.Detector;
        if (detector is null && format is GeometryFormat.Matrices or GeometryFormat.Plastimatch)
            throw new InputException($"{input} does not give the detector's pixel counts, which matrices need. Add --pixels.");
        GeometryFile.Write(output, new(detector ?? default, file.Views), format);
    }

    public static void OfMaterials(string input, string output)
    {
        if (VolumeFormats.Extension(output) is not (".yaml" or ".yml"))
            throw new InputException(
                $"{output}: materials are written as the 'materials' key of a study. End the name in .yaml."
            );
        OutputFile.WriteText(
            output,
            SpecWriter.Write(new { Materials = Materials(GateMaterials.Read(input)) }, SpecFormat.Plain)
        );
    }

    /// <summary>The sound entries of a database, with a warning for each of the others.</summary>
    public static List<MaterialSpec> Materials(GateMaterials database)
    {
        var specs = new List<MaterialSpec>();
        foreach (var name in database.Names)
        {
            if (database.TryFind(name, out var fault) is not { } material)
            {
                Terminal.Warn([$"{fault} It is left out."]);
                continue;
            }

            var fractions = material.Constituents.ToDictionary(
                part => Element.Of(part.AtomicNumber).Symbol,
                part => Math.Round(part.MassFraction, 9)
            );
            specs.Add(
                new()
                {
                    Name = name,
                    DensityGCm3 = material.Density,
                    MassFractions = fractions,
                }
            );
        }

        return specs;
    }
}
