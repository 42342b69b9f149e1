using CbctGrid.Core;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Phantoms.Patients;
using CbctGrid.Core.Volumes;

namespace CbctGrid.Formats;

/// <summary>
/// Puts parallel slices on one grid. Only their positions count, never their names, their thickness or the tilt attribute.
/// </summary>
internal static class DicomStack
{
    public const string DoseFormat = "DICOM RT Dose";

    private const float AirHu = -1000;

    public static VolumeFile Open(string path, List<DicomSlice> stack, VolumeOptions options)
    {
        var first = stack[0];
        var normal = stack[0].Normal();
        var placed = stack.Count(slice => slice.Position is not null);
        if (placed > 0 && placed < stack.Count)
            throw new InputException(
                $"{stack.First(slice => slice.Position is null).Image.Name} does not say where it is, though its series does."
            );
        var shape = VolumeShape.Of(path, [first.Image.Columns, first.Image.Rows, stack.Count], options);
        var images = stack.Select(slice => slice.Image).Distinct().ToList();
        images.ForEach(image => image.Check());

        DicomSlice[] slices =
        [
            .. stack.OrderBy(slice => slice.Position?.FromOrigin().Dot(normal) ?? DicomSeries.Number(slice, Tag.InstanceNumber)),
        ];
        var origin = slices[0].Position ?? Point3.Origin;
        var step =
            placed > 1
                ? (slices[^1].Position!.Value - origin) / (slices.Length - 1)
                : (first.Thickness > 0 ? first.Thickness : 1) * normal;
        var warnings = new List<string>();
        if (placed == 0)
            warnings.Add($"{path} gives no positions, so its images are stacked by their numbers, {step.Length():G4} mm apart.");

        float? padding =
            options.AsStored ? null
            : first.Image.Modality == "CT" ? AirHu
            : 0;
        var file = new VolumeFile
        {
            Format = first.Image.Modality == "RTDOSE" ? DoseFormat : "DICOM",
            Grid = shape.Grid(origin, [first.ColumnStep, first.RowStep, step]),
            Files = [.. images.Select(image => image.Path)],
            HasSpacing = first.HasSpacing,
            DicomFrame = first.Image.Data.Text(Tag.FrameUid) is { Length: > 0 } uid ? uid : null,
            Warnings = warnings,
            Fill = (values, cancellation) =>
            {
                var pixels = shape.Nx * shape.Ny;
                foreach (
                    var frames in slices
                        .Select((slice, k) => (slice, values.AsMemory(k * pixels, pixels)))
                        .GroupBy(entry => entry.slice.Image)
                )
                    frames.Key.Read(frames, padding, cancellation);
            },
        };
        file = InputFile.Guard(path, () => WithFacts(file, first.Image));
        return placed > 1 ? Evened(path, file, slices, warnings, options) : file;
    }

    /// <summary>The standard's attributes say the unit and the position, and a private one of ours the frame.</summary>
    private static VolumeFile WithFacts(VolumeFile file, DicomImage image)
    {
        var data = image.Data;
        var own = data.Text(Tag.OwnCreator) == DicomWriter.Creator ? FactKeys.Parse(data.Text(Tag.OwnFacts)) : null;
        var unit = (image.Modality, data.Text(Tag.DoseUnits), data.Text(Tag.RescaleType)) switch
        {
            ("RTDOSE", "RELATIVE", _) => "relative",
            ("RTDOSE", _, _) => VolumeFacts.Gray,
            ("CT", _, "HU" or "") when data.Number(Tag.RescaleIntercept) is not null => VolumeFacts.Hu,
            _ => null,
        };
        var frameId = file.DicomFrame is null || file.Format == DoseFormat ? null : FactKeys.FrameIdOf(file.Grid);
        return file with
        {
            Facts = (own ?? new() { FrameId = frameId }) with
            {
                Unit = unit,
                Position = PatientPositions.FromDicom(data.Text(Tag.PatientPosition)),
            },
            WrittenFrom = own,
        };
    }

    private static VolumeFile Evened(
        string path,
        VolumeFile file,
        DicomSlice[] slices,
        List<string> warnings,
        VolumeOptions options
    )
    {
        var grid = file.Grid;
        var normal = slices[0].Normal();
        double[] heights = [.. slices.Select(slice => (slice.Position!.Value - grid.Origin).Dot(normal))];
        double[] steps = [.. heights.Zip(heights[1..], (below, above) => above - below)];
        if (Array.FindIndex(steps, step => step < 1e-4) is >= 0 and var twin)
        {
            throw new InputException(
                $"{path}: slices {twin + 1} and {twin + 2} are at the same place, "
                    + "so it mixes several scans or phases. Export one of them."
            );
        }

        var alongStack = grid.Steps.Z / grid.Steps.Z.Dot(normal);
        if (
            slices
                .Where(
                    (slice, k) => (slice.Position!.Value - grid.Origin - heights[k] * alongStack).Length() > grid.Spacing().X / 4
                )
                .Any()
        )
            throw new InputException(
                $"{path}: its slices are shifted sideways against each other, so they form no grid. Export one scan."
            );
        if (double.RadiansToDegrees(alongStack.AngleTo(normal)) is > 0.1 and var tilt)
            warnings.Add($"{path}: the gantry was tilted by {tilt:F1} degrees, so the grid is sheared.");

        var usual = steps.Order().ElementAt((steps.Length - 1) / 2);
        var gaps = Enumerable
            .Range(0, steps.Length)
            .Where(k => steps[k] > 1.5 * Math.Max(usual, (slices[k].Thickness + slices[k + 1].Thickness) / 2))
            .ToArray();
        if (gaps.Length > 0)
        {
            var widest = gaps.MaxBy(k => steps[k]);
            var gapMm = steps[widest] * alongStack.Length();
            var usualMm = usual * alongStack.Length();
            var problem = $"{path} has a gap of {gapMm:G4} mm after slice {widest + 1}, where the usual step is {usualMm:G4} mm";
            if (!options.AsStored && !(gapMm <= options.MaxGapMm + 1e-3))
                throw new InputException(
                    $"{problem}. Add the missing slices, or set 'max_gap_mm' to {Math.Ceiling(gapMm)} to interpolate them."
                );
            warnings.Add($"{problem}. Slices seem to be missing.");
        }

        var mean = heights[^1] / steps.Length;
        if (heights.Index().All(entry => Math.Abs(entry.Item - entry.Index * mean) <= 0.02 * mean))
            return file;
        var uneven =
            $"{path}: its slices are from {steps.Min() * alongStack.Length():G4} to "
            + $"{steps.Max() * alongStack.Length():G4} mm apart";
        if (options.AsStored)
        {
            warnings.Add($"{uneven}; the spacing given is their mean.");
            return file;
        }

        var count = Math.Round(heights[^1] / Math.Max(steps.Min(), usual / 2)) + 1;
        var shape = VolumeShape.Of(path, [grid.Nx, grid.Ny, count], options);
        var even = grid with { Nz = shape.Nz, Steps = grid.Steps with { Z = heights[^1] / (count - 1) * alongStack } };
        warnings.Add($"{uneven}, and are interpolated to {even.Nz} slices {even.Spacing().Z:G4} mm apart.");
        return file with
        {
            Grid = even,
            Fill = (values, cancellation) => Interpolate(file.Read(cancellation), heights, new(even, values)),
        };
    }

    private static void Interpolate(Volume stored, double[] heights, Volume even)
    {
        var pixels = even.Grid.Nx * even.Grid.Ny;
        for (var (k, below) = (0, 0); k < even.Grid.Nz; k++)
        {
            var height = heights[^1] * k / (even.Grid.Nz - 1);
            while (below < heights.Length - 2 && heights[below + 1] <= height)
                below++;
            var share = (height - heights[below]) / (heights[below + 1] - heights[below]);
            for (var (i, from) = (0, below * pixels); i < pixels; i++, from++)
                even.Values[k * pixels + i] = (float)double.Lerp(stored.Values[from], stored.Values[from + pixels], share);
        }
    }
}
