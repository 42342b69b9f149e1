using CbctGrid.Core;
using CbctGrid.Core.Words;
using CbctGrid.Formats;
using CbctGrid.Grid.Storage.Stacks;

namespace CbctGrid.Studies.Running;

/// <summary>The folder that a study's files go to. Files that we did not write there are never touched.</summary>
internal sealed class OutputFolder(string path)
{
    private const string ListVersion = "CbctGrid file list 1";

    public string StorePath => Path.Combine(path, ".cbctgrid");

    private string ListPath => Path.Combine(StorePath, "files");

    /// <summary>Refuses a study that the disk cannot hold. What an earlier run left in the folder may be part of it.</summary>
    public static void CheckRoom(string path, long neededBytes, string studyName, long bytesThere)
    {
        if (path.Length == 0)
            throw new InputException("The output folder has no name.");
        var folder = new DirectoryInfo(path);
        while (!folder.Exists && folder.Parent is { } parent)
            folder = parent;
        var free = new DriveInfo(folder.FullName).AvailableFreeSpace;
        if (neededBytes - bytesThere > free)
        {
            throw new InputException(
                $"{studyName}: the study is too large: it needs {Quantities.Bytes(neededBytes)} of disk, and {Quantities.Bytes(free)} is free "
                    + $"at {path}. Use fewer views or orbits, bin the detector, or choose another disk."
            );
        }
    }

    public long BytesUsed()
    {
        var store = new DirectoryInfo(StorePath);
        return Written()
            .Select(file => new FileInfo(PathOf(file)))
            .Concat(store.Exists ? store.EnumerateFiles("*", SearchOption.AllDirectories) : [])
            .Sum(file => file.Exists ? file.Length : 0);
    }

    /// <summary>Names may come from a server, and must not lead out of the folder.</summary>
    public string PathOf(string file)
    {
        if (file.Split('/', '\\').Any(part => part is "" or "." or "..") || Path.IsPathRooted(file))
            throw new InvalidDataException($"{InputFile.Quote(file)} is no name for an output file.");
        return Path.Combine(path, file);
    }

    /// <summary>
    /// Writes each file whole or not at all, and removes those of an earlier study, which would pass for this one's.
    /// </summary>
    /// <param name="files">Their paths in the folder.</param>
    /// <param name="write">Writes one.</param>
    /// <param name="store">If it holds some of the files ready made, they are moved and not written.</param>
    public void Write(IReadOnlyList<string> files, Action<string, Stream> write, StackedBlobs? store = null)
    {
        if (File.Exists(PathOf("results.json")))
            File.Delete(PathOf("results.json"));
        if (store is not null)
            Moving(store.TakeBack);
        foreach (var stale in Written().Except(files).Select(PathOf).Where(file => Directory.Exists(Path.GetDirectoryName(file))))
        {
            File.Delete(stale);
            if (new FileInfo(stale).Directory is { Parent.Name: "orbits" } orbit && !orbit.EnumerateFileSystemInfos().Any())
                orbit.Delete();
        }

        OutputFile.WriteText(ListPath, string.Join('\n', [ListVersion, .. files]));
        var ready = store?.Complete().GetAwaiter().GetResult() ?? [];
        foreach (var file in files)
        {
            if (ready.TryGetValue(file, out var stack))
                Moving(() => store!.Lend(stack));
            else
                OutputFile.Write(PathOf(file), stream => write(file, stream));
        }
    }

    /// <summary>Removes the files that an earlier study wrote, if one did. Its store stays.</summary>
    public void Clear()
    {
        if (Written() is not [])
            Write([], (_, _) => { });
    }

    /// <summary>Deletes the store, and the folder too if nothing else is in it.</summary>
    public void RemoveStore()
    {
        Directory.Delete(StorePath, recursive: true);
        if (!Directory.EnumerateFileSystemEntries(path).Any())
            Directory.Delete(path);
    }

    private void Moving(Action move)
    {
        try
        {
            move();
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            throw new InputException($"{path} cannot be written: {e.Message}", e);
        }
    }

    private string[] Written() =>
        File.Exists(ListPath) && File.ReadAllLines(ListPath) is [ListVersion, .. var files] ? files : [];
}
