using System.IO.Enumeration;
using CbctGrid.Core;

namespace CbctGrid.Formats;

/// <summary>The one way to users' files: it finds them, keeps them inside a folder if asked, and words the failures.</summary>
internal static class InputFile
{
    private const int MaxLinks = 40;

    /// <summary>
    /// The full path of a file or folder that exists and, after following links, lies inside <paramref name="confineTo"/>.
    /// </summary>
    public static string Locate(string path, string? confineTo = null)
    {
        if (string.IsNullOrWhiteSpace(path) || path.Contains('\0', StringComparison.Ordinal))
            throw new InputException("A file name is empty or holds a null character.");
        return Guard(path, () =>
        {
            var full = Path.GetFullPath(path);
            // This comes first, so that the answer never tells whether something exists outside the folder.
            if (confineTo is not null && !IsInside(WithoutLinks(full), WithoutLinks(Path.GetFullPath(confineTo))))
                throw new InputException($"{path} lies outside the folder that may be read. Put the file beside the study.");
            if (!Path.Exists(full))
                throw new InputException($"{path} does not exist.");
            return full;
        });
    }

    /// <summary>A path that a user typed, from a folder. ~/ is the home folder, unless that folder has one named ~.</summary>
    public static string Typed(string path, string folder = "") =>
        path is ['~', '/' or '\\', .. var rest] && !Directory.Exists(Path.Combine(folder, "~"))
            ? Path.Join(Environment.GetFolderPath(Environment.SpecialFolder.UserProfile), rest)
            : Path.Combine(folder, path);

    /// <summary>A file that a header names, relative to the header's folder and with either kind of slash.</summary>
    public static string Beside(string header, string name, string? confineTo)
    {
        if (name.Contains('\0', StringComparison.Ordinal))
            throw new InputException($"{header}: the name of its data file holds a null character.");
        return Locate(Path.Combine(Path.GetDirectoryName(header) ?? "", name.Replace('\\', '/')), confineTo);
    }

    /// <summary>The files of a folder without the hidden ones, ordered as a person counts: 9 before 10.</summary>
    public static string[] InFolder(string folder, string? confineTo, string pattern = "*") =>
        Guard(folder, () =>
            Directory
                .EnumerateFiles(folder)
                .Where(file => !Path.GetFileName(file).StartsWith('.'))
                .Where(file => FileSystemName.MatchesSimpleExpression(pattern, Path.GetFileName(file)))
                .OrderBy(CountingKey, StringComparer.OrdinalIgnoreCase)
                .ThenBy(file => file, StringComparer.Ordinal)
                .Select(file => Locate(file, confineTo))
                .ToArray()
        );

    /// <summary>Whether a path has the wildcard * or ?, and is not the name of a file as it stands.</summary>
    public static bool IsPattern(string path) => path.AsSpan().ContainsAny('*', '?') && !Path.Exists(path);

    /// <summary>The files whose names fit a pattern, in counting order. Case does not count.</summary>
    public static string[] Matching(string pattern, string? confineTo)
    {
        var folder = Path.GetDirectoryName(pattern) is { Length: > 0 } named ? named : ".";
        if (IsPattern(folder))
            throw new InputException($"{pattern}: wildcards may stand in the file's name, but not in a folder's.");
        var files = InFolder(Locate(folder, confineTo), confineTo, Path.GetFileName(pattern));
        if (files is [])
            throw new InputException($"{pattern} matches no file.");
        return files;
    }

    /// <summary>The length in bytes, through links. Pipes and devices have none.</summary>
    public static long Length(string path) =>
        Guard(path, () => new FileInfo(File.ResolveLinkTarget(path, returnFinalTarget: true)?.FullName ?? path).Length);

    public static FileStream Open(string path)
    {
        if (Directory.Exists(path))
            throw new InputException($"{path} is a folder, but a file is needed.");
        if (Length(path) <= 0)
            throw new InputException($"{path} is empty.");
        return Guard(path, () => File.OpenRead(path));
    }

    /// <summary>The first bytes of a file, or all of a shorter one.</summary>
    public static byte[] Start(string path, int count)
    {
        using var stream = Open(path);
        var bytes = new byte[Math.Min(count, stream.Length)];
        stream.ReadExactly(bytes);
        return bytes;
    }

    /// <summary>Runs a reader, and turns failures of the disk or of a decompressor into messages about the file.</summary>
    public static T Guard<T>(string path, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception e) when (e is FileNotFoundException or DirectoryNotFoundException)
        {
            throw new InputException($"{path} does not exist.", e);
        }
        catch (EndOfStreamException e)
        {
            throw new InputException($"{path} is truncated: it ends before its data do. Copy or export it again.", e);
        }
        catch (InvalidDataException e)
        {
            throw new InputException($"{path} is damaged: {e.Message.TrimEnd('.')}. Copy or export it again.", e);
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            throw new InputException($"{path} cannot be read: {e.Message}", e);
        }
    }

    /// <summary>
    /// Runs another library's decoder. Damaged data make those fail in many ways, and all of them mean the same to a user.
    /// </summary>
    public static T Decoding<T>(string format, Func<T> decode)
    {
        try
        {
            return decode();
        }
        catch (Exception e) when (e is not (InputException or IOException or InvalidDataException or OperationCanceledException))
        {
            throw new InvalidDataException($"its {format} data cannot be decoded", e);
        }
    }

    /// <summary>A piece of a file made fit for a message: short, and without control characters.</summary>
    public static string Quote(string text) =>
        $"'{string.Concat(text.Take(40).Select(c => char.IsControl(c) ? '?' : c))}{(text.Length > 40 ? "..." : "")}'";

    /// <summary>Sorts the names of files as a person counts.</summary>
    public static string CountingKey(string path) =>
        System.Text.RegularExpressions.Regex.Replace(Path.GetFileName(path), "[0-9]+", digits => digits.Value.PadLeft(20, '0'));

    private static bool IsInside(string path, string folder) =>
        Path.GetRelativePath(folder, path) is var relative
        && !Path.IsPathRooted(relative)
        && relative != ".."
        && !relative.StartsWith(".." + Path.DirectorySeparatorChar, StringComparison.Ordinal);

    private static string WithoutLinks(string fullPath)
    {
        var current = Path.GetPathRoot(fullPath)!;
        var parts = new Stack<string>();
        void Push(string relative) =>
            relative.Split([Path.DirectorySeparatorChar, Path.AltDirectorySeparatorChar]).Reverse().ToList().ForEach(parts.Push);
        Push(fullPath[current.Length..]);
        for (var links = 0; parts.TryPop(out var part); )
        {
            var next = Path.GetFullPath(Path.Join(current, part));
            if (new FileInfo(next).LinkTarget is not { } target)
            {
                current = next;
                continue;
            }

            if (++links > MaxLinks)
                throw new IOException("its links form a loop");
            var root = Path.GetPathRoot(target) ?? "";
            current = root.Length > 0 ? root : current;
            Push(target[root.Length..]);
        }

        return current;
    }
}
