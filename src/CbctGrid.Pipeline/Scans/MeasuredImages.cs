using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using CbctGrid.Core;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Threading;
using CbctGrid.Core.Words;
using CbctGrid.Formats;
using CbctGrid.Reconstruction.Preprocessing;
using CbctGrid.Specs;
using CbctGrid.Specs.Inputs;

namespace CbctGrid.Pipeline.Scans;

/// <summary>
/// Turns a scan's image files into binned line integrals, on the user's machine. Only those are stored or uploaded, and only a few
/// images are in memory before binning. If memory cannot hold the binned ones either, they go to a temporary file.
/// </summary>
internal sealed class MeasuredImages(MeasuredSpec spec, IStudyInputs inputs, YamlLocation place)
{
    /// <summary>No detector sees a beam that is weakened by more than about e^20.</summary>
    private const float LargestLineIntegral = 40;

    private const string GiveFlat = "For readings, give flat or air_level";

    /// <summary>The line integrals, once they have been read.</summary>
    public LargeArray Values { get; private set; } = Array.Empty<float>();

    /// <summary>For each binned pixel, whether the flat field has any of it behind the collimator; null for line integrals.</summary>
    public bool[]? Unlit { get; private set; }

    private ScanFiles Files => field ??= new(spec, inputs.Locate, place);

    private double? AirLevel => spec.AirLevel ?? (spec.Scale is null ? Files.Header.Recorded?.AirLevel : null);

    private bool AreReadings => Files.Flats is not [] || AirLevel is not null;

    public ImageHeader Header(bool isFormula)
    {
        if (
            spec is { Flat: not null, AirLevel: not null }
            || (!AreReadings && (spec.Dark is not null || spec.BadPixels is not null))
        )
            throw new InputException("readings need either flat or air_level, and dark and bad_pixels go with one of those.");
        return Files.Header with { EndsAsItBegins = isFormula && !spec.AstraOrder && EndsAsItBegins() };
    }

    public VolumeFile LineIntegrals(ScanGeometry binned, int binning)
    {
        var grid = NrrdWriter.GridOf(binned);
        return (Files.Views with { Grid = grid, Warnings = Files.Warnings }) with
        {
            Fill = (values, cancellation) => Read(Values = values, new(Files.Size, binning), cancellation),
            Spool = cancellation =>
            {
                var spooled = TemporaryArray.Create(grid.Count);
                Read(Values = spooled, new(Files.Size, binning), cancellation);
                return spooled;
            },
        };
    }

    private void Read(LargeArray values, Binner binner, CancellationToken cancellation)
    {
        var readings = AreReadings ? new MeasuredReadings(Files, AirLevel, place, cancellation) : null;
        var views = Files.Header.Grid.Nz;
        var pixels = binner.Binned.Pixels;
        var inPlace = binner.Binning == 1 ? values.InMemory : null;
        foreach (var (first, images) in Batches(inPlace, cancellation))
        {
            if (readings is null)
                Check(images, first);
            else
                readings.ToLineIntegrals(images, first);
            if (inPlace is null)
                values.Write((long)first * pixels, Binned(images, binner));
            inputs.Report((double)(first + images.Length / Files.Size.Pixels) / views);
        }

        Unlit = readings is null ? null : binner.Any(readings.Unlit);
        var tiles = new TileMeans[views];
        Workers.Shared.For(views, view =>
            tiles[view] = TileMeans.Of(values.Read((long)view * pixels, pixels), binner.Binned, Unlit)
        );
        var isBlank = BlankViews.Find(tiles, view => readings?.IsUniform(view) is true);
        readings?.Report(isBlank);
        if (readings is not null && !spec.KeepExposure)
            readings.Normalize(values, AirLevels.Of(tiles, isBlank), binner.All(readings.Unlit));
        MendBlanks(values, isBlank);

        if (readings is not null && spec.Scale is { } scale)
        {
            Workers.Shared.For(views, view =>
                values.Change((long)view * pixels, pixels, image => TensorPrimitives.Multiply(image, (float)scale, image))
            );
        }

        if (readings is null && spec.Scale is null && TileMeans.AreHigherAtSides(tiles))
            place.Warn($"the projections are higher at both sides than in the middle, unlike line integrals. {GiveFlat}.");
    }

    private Span<float> Binned(Memory<float> images, Binner binner)
    {
        if (binner.Binning == 1)
            return images.Span;
        var binned = new float[images.Length / Files.Size.Pixels * binner.Binned.Pixels];
        binner.Bin(images, binned, Workers.Shared);
        return binned;
    }

    /// <summary>Many scanners take a last image at 360 degrees. It is then far nearer to the first than either is to its neighbour.</summary>
    private bool EndsAsItBegins()
    {
        var count = Files.Views.Grid.Nz;
        if (count < 8)
            return false;
        TileMeans[] ends = [.. new[] { 0, 1, count - 2, count - 1 }.Select(Files.Coarse)];
        return ends[0].DistanceTo(ends[3]) < Math.Min(ends[0].DistanceTo(ends[1]), ends[2].DistanceTo(ends[3])) / 3;
    }

    /// <summary>In ASTRA's order a view is spread over the whole file.</summary>
    /// <param name="whole">Where the images are to stay; null for a buffer that each batch uses again.</param>
    /// <param name="cancellation">Stops the reading.</param>
    private IEnumerable<(int First, Memory<float> Images)> Batches(float[]? whole, CancellationToken cancellation)
    {
        if (!spec.AstraOrder)
            return ImageBatches.Of(Files.Views, cancellation, whole);
        var stored = Files.Views.Read(cancellation).Values;
        var (columns, rows) = Files.Size;
        var views = Files.Header.Grid.Nz;
        var images = whole ?? new float[stored.Length];
        for (var line = 0; line < views * rows; line++)
            Array.Copy(stored, line * columns, images, (line % views * rows + line / views) * columns, columns);
        return [(0, images)];
    }

    /// <summary>Scales images that are line integrals already. One without any number, as the logarithm of a blank frame, is blank.</summary>
    private void Check(Memory<float> images, int first)
    {
        var size = Files.Size;
        var isPlain = new bool[images.Length / size.Pixels];
        Workers.Shared.For(isPlain.Length, index =>
        {
            var image = images.Span.Slice(index * size.Pixels, size.Pixels);
            if (spec.Scale is { } scale)
                TensorPrimitives.Multiply(image, (float)scale, image);
            isPlain[index] = AreAllWithin(image, LargestLineIntegral);
        });

        // The others are looked at in their order, so that the same fault is always named.
        for (var view = first; view < first + isPlain.Length; view++)
        {
            if (isPlain[view - first])
                continue;
            var image = images.Span.Slice((view - first) * size.Pixels, size.Pixels);
            if (!TensorPrimitives.IsFiniteAll<float>(image))
            {
                var bad = Array.FindIndex(image.ToArray(), value => !float.IsFinite(value));
                if (TensorPrimitives.IsFiniteAny<float>(image))
                    throw new InputException(
                        $"view {view}, row {bad / size.Columns}, column {bad % size.Columns} is {image[bad]}. "
                            + "Start from the readings with flat or air_level, which fills in such pixels."
                    );
                image.Fill(float.NaN);
            }

            if (spec.Scale is null && TensorPrimitives.Max<float>(image) is > LargestLineIntegral and var largest)
                throw new InputException(
                    $"the projections reach {largest:G4}, which is too much for line integrals. {GiveFlat}; otherwise a scale, even 1."
                );
        }
    }

    /// <summary>Whether every value is a number, and no further from 0 than a limit.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static bool AreAllWithin(ReadOnlySpan<float> values, float limit)
    {
        var vectors = MemoryMarshal.Cast<float, Vector<float>>(values);
        var within = Vector<int>.AllBitsSet;
        foreach (var vector in vectors)
            within &= Vector.LessThanOrEqual(Vector.Abs(vector), new(limit));
        var all = within == Vector<int>.AllBitsSet;
        foreach (var value in values[(vectors.Length * Vector<float>.Count)..])
            all &= Math.Abs(value) <= limit;
        return all;
    }

    private void MendBlanks(LargeArray values, bool[] isBlank)
    {
        int[] blanks = [.. Enumerable.Range(0, isBlank.Length).Where(view => isBlank[view])];
        if (blanks is [])
            return;
        BlankViews.Replace(values, isBlank);
        place.Warn(
            $"blank views are made from their neighbours: {blanks.Length} of {isBlank.Length}, counted from 0: {Quantities.Ranges(blanks)}."
        );
    }
}
