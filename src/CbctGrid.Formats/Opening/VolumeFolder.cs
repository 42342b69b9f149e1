using CbctGrid.Core;
using CbctGrid.Core.Threading;

namespace CbctGrid.Formats;

/// <summary>A folder as one volume: a DICOM series, or images of one kind stacked in the order of their names.</summary>
internal static class VolumeFolder
{
    private const int MaxDepth = 6;
    private const int MaxEntries = 200_000;

    private static readonly string[][] Kinds =
    [
        [".tif", ".tiff"],
        [".pfm"],
        [".npy"],
        [".nrrd", ".nhdr"],
        [".mha", ".mhd"],
    ];

    public static VolumeFile Open(string folder, VolumeOptions options)
    {
        var files = InputFile.InFolder(folder, options.ConfineTo);
        var dicom = options.Raw is null ? files.Where(DicomParser.Recognizes).ToArray() : [];
        var kinds = options.Raw is not null
            ?
            [
                [".raw", ".bin", ".raw.gz"],
            ]
            : Kinds;
        var stacks = kinds
            .Select(kind => files.Where(file => kind.Contains(VolumeFormats.Extension(file))).ToArray())
            .Where(stack => stack.Length > 0)
            .ToArray();
        if (dicom.Length == 0 && stacks.Length > 0)
        {
            if (stacks.Length != 1)
                throw new InputException(
                    $"{folder} holds {string.Join(" and ", stacks.Select(stack => VolumeFormats.Extension(stack[0])))} files. "
                        + "Name one file, or keep one kind."
                );
            return Stacked(folder, stacks[0], options);
        }

        // A disc from a scanner has only its directory at the top.
        if (!DicomSeries.Images(folder, dicom).Any())
        {
            files = [.. files, .. Below(folder, options)];
            dicom = [.. files.Where(DicomParser.Recognizes)];
        }

        if (dicom.Length == 0)
            throw new InputException($"{folder} holds no DICOM, TIFF, PFM, .npy, NRRD or MetaImage files.");
        var series = DicomSeries.Open(folder, dicom, options);
        return files.Length == dicom.Length
            ? series
            : series.Warned($"{folder}: {files.Length - dicom.Length} of its files are not DICOM, and are ignored.");
    }

    private static List<string> Below(string folder, VolumeOptions options)
    {
        var search = new EnumerationOptions
        {
            RecurseSubdirectories = true,
            MaxRecursionDepth = MaxDepth,
            AttributesToSkip = FileAttributes.Hidden | FileAttributes.ReparsePoint,
        };
        var files = new List<string>();
        var entries = 0;
        foreach (
            var inner in Directory.EnumerateDirectories(folder, "*", search).Take(MaxEntries + 1).Order(StringComparer.Ordinal)
        )
        {
            files.AddRange(InputFile.InFolder(inner, options.ConfineTo));
            if (++entries + files.Count > MaxEntries)
                throw new InputException($"{folder} holds more than {MaxEntries:N0} files. Give the folder of one series.");
        }

        return files;
    }

    private static VolumeFile Stacked(string folder, string[] paths, VolumeOptions options)
    {
        var parts = paths.Select(path => InputFile.Guard(path, () => VolumeFormats.Open(path, options))).ToArray();
        var first = parts[0].Grid;
        foreach (var part in parts.Where(part => (part.Grid.Nx, part.Grid.Ny) != (first.Nx, first.Ny)))
            throw new InputException(
                $"{part.Files[0]} has {part.Grid.Nx} x {part.Grid.Ny} pixels, but {paths[0]} has {first.Nx} x {first.Ny}."
            );
        var shape = VolumeShape.Of(folder, [first.Nx, first.Ny, parts.Sum(part => (double)part.Grid.Nz)], options);
        return parts[0] with
        {
            Grid = first with { Nz = shape.Nz },
            Files = [.. parts.SelectMany(part => part.Files)],
            Warnings = [.. parts.SelectMany(part => part.Warnings).Take(3), .. NumberingWarning(folder, paths)],
            Fill = (values, cancellation) =>
            {
                var starts = new long[parts.Length];
                var scratch = new float[Workers.Shared.Count][];
                for (var index = 1; index < parts.Length; index++)
                    starts[index] = starts[index - 1] + parts[index - 1].Grid.Count;
                Workers.Shared.For(parts.Length, (index, thread) =>
                {
                    var one = scratch[thread] =
                        scratch[thread]?.Length == parts[index].Grid.Count ? scratch[thread] : new float[parts[index].Grid.Count];
                    parts[index].Fill(one, cancellation);
                    one.CopyTo(values, starts[index]);
                });
            },
        };
    }

    /// <summary>A missing slice, or a flat field among the views, shows as a break in the files' names.</summary>
    private static IEnumerable<string> NumberingWarning(string folder, string[] paths)
    {
        var names = paths
            .Select(path => System.Text.RegularExpressions.Regex.Match(Path.GetFileName(path), @"^(.*?)([0-9]*)[^0-9]*$").Groups)
            .ToArray();
        double Step(int i) => (Numbers.Parse(names[i][2].Value) - Numbers.Parse(names[i - 1][2].Value)) ?? double.NaN;
        return Enumerable
            .Range(1, paths.Length - 1)
            .Where(i => names[i][1].Value != names[0][1].Value || Step(i) != Step(1))
            .Take(1)
            .Select(i => $"{folder}: the numbering breaks after {Path.GetFileName(paths[i - 1])}. Is a file missing or extra?");
    }
}
