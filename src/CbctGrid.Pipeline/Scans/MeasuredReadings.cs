using System.Numerics.Tensors;
using CbctGrid.Core;
using CbctGrid.Core.Threading;
using CbctGrid.Formats;
using CbctGrid.Reconstruction.Preprocessing;
using CbctGrid.Specs;

namespace CbctGrid.Pipeline.Scans;

/// <summary>Applies a scan's flat and dark fields to its readings, and tells the user what had to be mended.</summary>
internal sealed class MeasuredReadings
{
    private readonly ScanFiles files;
    private readonly YamlLocation place;
    private readonly FlatField flatField;
    private readonly ReadingFaults[] faults;

    /// <summary>For values that fall as the intensity rises, the one that stands for no beam.</summary>
    private readonly float? withoutBeam;

    /// <param name="files">The scan.</param>
    /// <param name="airLevel">Stands in for a flat field if the scan has none.</param>
    /// <param name="place">The place of <c>measured</c>.</param>
    /// <param name="cancellation">Stops the reading of the fields.</param>
    public MeasuredReadings(ScanFiles files, double? airLevel, YamlLocation place, CancellationToken cancellation)
    {
        this.files = files;
        this.place = place;
        faults = new ReadingFaults[files.Header.Grid.Nz];
        if (files.Dicom is { } dicom && !(dicom.RisesWithIntensity ?? SeemToRise()))
            withoutBeam = (float)dicom.ValueWithoutBeam;
        if (files.Dicom?.WhyNotLinear is { } why)
            place.Warn($"the DICOM header says that the values are {why}. Taken as readings, they give a wrong attenuation.");

        var pixels = files.Size.Pixels;
        float[]? Field(string key, string[] paths, bool areReadings = true) =>
            paths is [] ? null : place[key].Guard(() => Mean(paths, areReadings, cancellation));
        flatField = new(
            files.Size,
            Field("flat", files.Flats) ?? [.. Enumerable.Repeat((float)airLevel!.Value, pixels)],
            Field("dark", files.Darks),
            Field("bad_pixels", files.BadPixels, areReadings: false)?.Select(value => value != 0).ToArray()
        );
        if (flatField.BadPixels > 0)
            place.Warn($"{flatField.BadPixels:N0} of {pixels:N0} pixels are bad, and are filled in from their neighbours.");
    }

    public bool[] Unlit => flatField.Unlit;

    /// <summary>Whether a view's readings were all the same.</summary>
    public bool IsUniform(int view) => faults[view].IsUniform;

    /// <summary>Converts whole images in place, from view <paramref name="first"/> on.</summary>
    public void ToLineIntegrals(Memory<float> images, int first)
    {
        Invert(images.Span);
        flatField.ToLineIntegrals(images, Workers.Shared).CopyTo(faults, first);
    }

    /// <summary>Counts the faults of the views that are not blank.</summary>
    public void Report(bool[] isBlank)
    {
        void Count(Func<ReadingFaults, int> of, string what, string done)
        {
            var counts = faults.Where((_, view) => !isBlank[view]).Select(of).Where(count => count > 0).ToArray();
            var total = counts.Sum(count => (long)count);
            if (total > 0)
                place.Warn(
                    $"readings that are {what}: {total:N0}, in {counts.Length:N0} of {faults.Length:N0} views. They {done}."
                );
        }

        const string Filled = "are filled in from their neighbours";
        Count(view => view.Missing, "not a number", Filled);
        Count(view => view.Dead, "zero or below the dark level, among bright ones", Filled);
        Count(view => view.Hot, "saturated, among darker ones", Filled);
        Count(
            view => view.Starved,
            "zero or below the dark level, in a deep shadow or behind a collimator",
            "count as the weakest signal, so metal leaves streaks"
        );
        Count(view => view.Saturated, "saturated over an area", "count as air, so thin parts of the object may be lost");
    }

    /// <summary>Brings air to 0 in the binned line integrals, where it is not there already.</summary>
    public void Normalize(LargeArray values, AirLevels air, bool[] isUnlit)
    {
        var reference = files.Flats is [] ? "the air level" : "the flat field";
        static string Percent(double lineIntegral) => $"{100 * Math.Exp(-lineIntegral):0.#}%";
        if (air.Doubtful is { } level)
            place.Warn(
                $"the brightest part of the views reads {Percent(level)} of {reference}, but is not level enough to be taken as air. "
                    + $"If it is air, {reference} is for another exposure, and the volume's values are too high."
            );
        if (air.Offsets is not { } offsets)
            return;
        Workers.Shared.For(offsets.Length, view => values.Change((long)view * isUnlit.Length, isUnlit.Length, image =>
            {
                for (var pixel = 0; pixel < image.Length; pixel++)
                    image[pixel] -= isUnlit[pixel] ? 0 : (float)offsets[view];
            }));
        var range = string.Join(" to ", new[] { Percent(offsets.Max()), Percent(offsets.Min()) }.Distinct());
        var done = air.FollowsViews
            ? "Each view is normalised to 100%"
            : "All views are normalised by that one factor, so a drift of the tube stays";
        place.Warn($"the exposure differs: air reads {range} of {reference}. {done}; keep_exposure turns this off.");
    }

    private void Invert(Span<float> values)
    {
        if (withoutBeam is { } top)
            TensorPrimitives.Subtract(top, values, values);
    }

    /// <summary>An object is in the middle of its image, and air at the sides.</summary>
    private bool SeemToRise()
    {
        var rise = TileMeans.AreHigherAtSides([files.Coarse(files.Views.Grid.Nz / 2)], margin: 1);
        place.Warn(
            "the images are MONOCHROME1 and give no PixelIntensityRelationshipSign. By their sides, "
                + (rise ? "higher values are taken as more beam." : "higher values are taken as less beam, and are inverted.")
        );
        return rise;
    }

    /// <summary>The mean of all images in some files. DICOM's have the sign of the views.</summary>
    private float[] Mean(string[] paths, bool areReadings, CancellationToken cancellation) =>
        ImageBatches.Mean(paths.Select(files.OpenField), files.Size.Pixels, cancellation, (file, images) =>
        {
            if (areReadings && file.Format == DicomStack.ImageFormat)
                Invert(images);
        });
}
