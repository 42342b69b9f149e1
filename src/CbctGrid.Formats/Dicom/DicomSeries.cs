using System.Text.RegularExpressions;
using CbctGrid.Core;

namespace CbctGrid.Formats;

/// <summary>Sorts the files of a folder into series, and picks one.</summary>
internal static partial class DicomSeries
{
    private const int MaxSlices = 200_000;

    /// <param name="path">The file or folder, for messages.</param>
    /// <param name="files">Those that start as DICOM does.</param>
    /// <param name="options">Which series, and what to do about gaps.</param>
    public static VolumeFile Open(string path, IReadOnlyList<string> files, VolumeOptions options)
    {
        var images = Images(path, files).ToArray();
        if (images.Length == 0)
            throw new InputException($"{path} holds DICOM, but no image.");
        var warnings = new List<string>();
        var stacks = Stacks(path, images, warnings);
        var names = Names(stacks);
        string Describe(int i) =>
            stacks[i][0].Image is var image
                ? $"{names[i]} ({image.Modality}{(image.IsScout ? " scout" : "")}, {image.Columns} x {image.Rows} x {stacks[i].Count})"
                : "";
        string List(IEnumerable<int> indices) => string.Join(", ", indices.Take(30).Select(Describe));

        int[] all = [.. Enumerable.Range(0, stacks.Count)];
        var candidates = options.Series is null ? all : [.. all.Where(i => names[i] == options.Series.Trim())];
        if (candidates.Length == 0)
            throw new InputException($"{path} has no series {InputFile.Quote(options.Series!)}. It has: {List(all)}.");
        Func<List<DicomSlice>, bool>[] preferences =
        [
            stack => stack[0].Image is { IsScout: false, IsGrey: true },
            stack => stack.Count > 1,
            stack => stack[0].Image.Modality == "CT",
        ];
        foreach (var preferred in preferences)
            candidates = candidates.Where(i => preferred(stacks[i])).ToArray() is { Length: > 0 } fewer ? fewer : candidates;
        if (candidates is not [var chosen])
            throw new InputException(
                $"{path} holds several series: {List(all)}. Pick one by its number with the option 'series'."
            );
        if (stacks.Count > 1 && options.Series is null)
            warnings.Add($"{path}: reading series {Describe(chosen)} and leaving out {List(all.Except([chosen]))}.");

        var file = DicomStack.Open(path, stacks[chosen], options);
        return file with { Warnings = [.. warnings, .. file.Warnings] };
    }

    /// <summary>
    /// Scanners name files after patients, so a message shows a name that the user did not type only if it is a mere counter.
    /// </summary>
    public static IEnumerable<DicomImage> Images(string path, IReadOnlyList<string> files) =>
        files
            .Select(
                (file, index) =>
                    DicomImage.Open(
                        file,
                        file == path || Counter().IsMatch(Path.GetRelativePath(path, file))
                            ? file
                            : $"DICOM file {index + 1} of {files.Count}, in order of name, in {path}"
                    )
            )
            .OfType<DicomImage>();

    /// <summary>Slices that share a series, a size and a plane's axes.</summary>
    private static List<List<DicomSlice>> Stacks(string path, DicomImage[] images, List<string> warnings)
    {
        var slices = images.SelectMany(image => image.Slices()).Take(MaxSlices + 1).ToArray();
        if (slices.Length > MaxSlices)
            throw new InputException($"{path} holds more than {MaxSlices:N0} DICOM slices. Give the folder of one series.");
        var distinct = slices
            .DistinctBy(slice =>
                slice.Image.Data.Text(Tag.InstanceUid) is { Length: > 0 } uid && slice.Position is not null
                    ? (uid, slice.Position, slice.Frame)
                    : (slice.Image.Path, null, slice.Frame)
            )
            .ToArray();
        if (distinct.Length < slices.Length)
            warnings.Add($"{path}: {slices.Length - distinct.Length} slices are there twice, and are read once.");

        static bool Parallel(DicomSlice a, DicomSlice b) =>
            (a.ColumnStep - b.ColumnStep).Length() + (a.RowStep - b.RowStep).Length() < 1e-3 * a.ColumnStep.Length();
        var stacks = new List<List<DicomSlice>>();
        foreach (
            var series in distinct.GroupBy(s =>
                (s.Image.Data.Text(Tag.SeriesUid), s.Image.Columns, s.Image.Rows, s.Image.IsScout)
            )
        )
        {
            var planes = new List<List<DicomSlice>>();
            foreach (var slice in series)
            {
                if (planes.Find(plane => Parallel(plane[0], slice)) is { } plane)
                    plane.Add(slice);
                else
                    planes.Add(
                        planes.Count < 1000
                            ? [slice]
                            : throw new InputException($"{path}: the slices of a series are not parallel.")
                    );
            }

            stacks.AddRange(planes.SelectMany(Phases));
        }

        return stacks;
    }

    /// <summary>A series that passes the same places more than once is split into its acquisitions.</summary>
    private static IEnumerable<List<DicomSlice>> Phases(List<DicomSlice> stack) =>
        stack[0].Position is null || stack.DistinctBy(slice => slice.Position).Count() == stack.Count
            ? [stack]
            : stack
                .GroupBy(slice => (Number(slice, Tag.AcquisitionNumber), Number(slice, Tag.TemporalPosition)))
                .OrderBy(phase => phase.Key)
                .Select(phase => phase.ToList());

    /// <summary>Each stack's series number, with a suffix where several share one: 2, 3-1, 3-2.</summary>
    private static string[] Names(List<List<DicomSlice>> stacks)
    {
        var numbers = stacks.Select(stack => Number(stack[0], Tag.SeriesNumber)).ToArray();
        var totals = numbers.CountBy(number => number).ToDictionary();
        var seen = new Dictionary<double, int>();
        return
        [
            .. numbers.Select(number =>
                totals[number] == 1 ? $"{number}" : $"{number}-{seen[number] = seen.GetValueOrDefault(number) + 1}"
            ),
        ];
    }

    internal static double Number(DicomSlice slice, Tag tag) => Numbers.Parse(slice.Image.Data.Text(tag)) ?? 0;

    [GeneratedRegex(@"^(i|im|img|image|ct|mr|slice)?[-_.]?[0-9]{1,5}(\.dcm)?$", RegexOptions.IgnoreCase)]
    private static partial Regex Counter();
}
