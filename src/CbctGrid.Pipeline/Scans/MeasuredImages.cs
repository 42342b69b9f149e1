using System.Numerics.Tensors;
using CbctGrid.Core;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Threading;
using CbctGrid.Formats;
using CbctGrid.Reconstruction.Preprocessing;
using CbctGrid.Specs;
using CbctGrid.Specs.Inputs;

namespace CbctGrid.Pipeline.Scans;

/// <summary>
/// Turns a scan's image files into binned line integrals, on the user's machine. Only those are stored or uploaded.
/// </summary>
internal sealed class MeasuredImages(MeasuredSpec spec, IStudyInputs inputs, YamlLocation place)
{
    /// <summary>No detector sees a beam that is weakened by more than about e^20.</summary>
    private const float LargestLineIntegral = 40;

    /// <summary>The line integrals, once they have been read.</summary>
    public float[] Values { get; private set; } = [];

    private VolumeFile File => field ??= Open(spec.Projections, spec.Options(place));

    private bool AreReadings => spec.Flat is not null || spec.AirLevel is not null;

    public ImageHeader Header()
    {
        if (spec is { Flat: not null, AirLevel: not null } || (!AreReadings && (spec.Dark ?? spec.BadPixels) is not null))
            throw new InputException("readings need either flat or air_level, and dark and bad_pixels go with one of those.");
        var grid = File.Grid;
        var steps = File.Grid.Steps;
        return new(
            spec.AstraOrder ? grid with { Ny = grid.Nz, Nz = grid.Ny, Steps = new(steps.X, steps.Z, steps.Y) } : grid,
            File.HasSpacing
        );
    }

    public VolumeFile LineIntegrals(ScanGeometry binned, int binning) =>
        File with
        {
            Grid = NrrdWriter.GridOf(binned),
            Fill = (values, cancellation) =>
            {
                var size = new DetectorSize(File.Grid.Nx, Header().Grid.Ny);
                var images = binning == 1 ? values : new float[File.Grid.Count];
                Read(images, size, cancellation);
                if (AreReadings)
                    Calibration(size, cancellation).ToLineIntegrals(images, Workers.Shared);
                if (spec.Scale is { } scale)
                    TensorPrimitives.Multiply(images, (float)scale, images);
                Check(images, size);
                if (binning > 1)
                    Bin(images, size, binning, binned.Detector, values);
                Values = values;
            },
        };

    private static void Bin(float[] images, DetectorSize size, int binning, DetectorSize binned, float[] values) =>
        Workers.Shared.For(values.Length / binned.Columns, line =>
        {
            var (view, row) = Math.DivRem(line, binned.Rows);
            var sums = values.AsSpan(line * binned.Columns, binned.Columns);
            sums.Clear();
            for (var y = row * binning; y < (row + 1) * binning; y++)
            {
                for (var x = 0; x < binned.Columns * binning; x++)
                    sums[x / binning] += images[view * size.Pixels + y * size.Columns + x] / (binning * binning);
            }
        });

    private VolumeFile Open(string path, VolumeOptions options) =>
        VolumeFormats.Open(inputs.Locate(path), options with { AllowNonFinite = true });

    private void Read(float[] images, DetectorSize size, CancellationToken cancellation)
    {
        if (!spec.AstraOrder)
        {
            File.Fill(images, cancellation);
            return;
        }

        var stored = File.Read(cancellation).Values;
        var views = File.Grid.Ny;
        for (var line = 0; line < views * size.Rows; line++)
            Array.Copy(
                stored,
                line * size.Columns,
                images,
                line % views * size.Pixels + line / views * size.Columns,
                size.Columns
            );
    }

    private FlatField Calibration(DetectorSize size, CancellationToken cancellation)
    {
        float[]? Images(string key, string? path) =>
            path is null
                ? null
                : place[key]
                    .Guard(() =>
                    {
                        var file = Open(path, new() { Raw = RawLike(inputs.Locate(path), size) });
                        if ((file.Grid.Nx, file.Grid.Ny) != (size.Columns, size.Rows))
                            throw new InputException(
                                $"{path} has {file.Grid.Nx} x {file.Grid.Ny} pixels, but the projections have {size.Columns} x {size.Rows}."
                            );
                        return file.Read(cancellation).Values;
                    });
        var flats = Images("flat", spec.Flat) ?? [.. Enumerable.Repeat((float)spec.AirLevel!.Value, size.Pixels)];
        var field = new FlatField(
            size,
            flats,
            Images("dark", spec.Dark),
            Images("bad_pixels", spec.BadPixels)?.Select(value => value != 0).ToArray()
        );
        if (field.BadPixels > 0)
            place.Warn($"{field.BadPixels:N0} of {size.Pixels:N0} pixels are bad, and are filled in from their neighbours.");
        return field;
    }

    /// <summary>A raw flat or dark field is laid out like the projections, with as many images as its length allows.</summary>
    private RawLayout? RawLike(string path, DetectorSize size)
    {
        if (spec.Options(place).Raw is not { } raw || VolumeFormats.Extension(path) is not (".raw" or ".bin"))
            return null;
        var images = (InputFile.Length(path) - raw.SkipBytes) / size.Pixels / raw.Type.Bytes();
        return raw with { Ny = size.Rows, Nz = (int)Math.Clamp(images, 1, int.MaxValue) };
    }

    private void Check(float[] images, DetectorSize size)
    {
        const string Fix = "For readings, give flat or air_level";
        if (!TensorPrimitives.IsFiniteAll<float>(images))
        {
            var bad = Array.FindIndex(images, value => !float.IsFinite(value));
            throw new InputException(
                $"view {bad / size.Pixels}, row {bad / size.Columns % size.Rows}, column {bad % size.Columns} is {images[bad]}. "
                    + "Start from the readings with flat or air_level, which fills in such pixels."
            );
        }

        if (AreReadings || spec.Scale is not null)
            return;
        if (TensorPrimitives.Max<float>(images) is > LargestLineIntegral and var largest)
            throw new InputException(
                $"the projections reach {largest:G4}, which is too much for line integrals. {Fix}; otherwise a scale, even 1."
            );
        double ColumnMean(int column) =>
            Enumerable.Range(0, images.Length / size.Columns).Average(line => images[line * size.Columns + column]);
        if (Math.Min(ColumnMean(0), ColumnMean(size.Columns - 1)) > 1.1 * Math.Abs(ColumnMean(size.Columns / 2)))
            place.Warn($"the projections are higher at both sides than in the middle, unlike line integrals. {Fix}.");
    }
}
