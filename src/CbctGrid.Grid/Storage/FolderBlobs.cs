namespace CbctGrid.Grid.Storage;

/// <summary>Blobs in a folder, which silos may share over a network. A rename makes each write atomic.</summary>
internal sealed class FolderBlobs(string root) : IBlobStore
{
    public string StagingFolder { get; } = Path.Combine(root, "staging");

    public Task<bool> Exists(string name) => Task.FromResult(File.Exists(PathOf(name)));

    public Task<Stream?> Open(string name)
    {
        try
        {
            return Task.FromResult<Stream?>(
                new FileStream(PathOf(name), FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete)
            );
        }
        catch (IOException e) when (e is FileNotFoundException or DirectoryNotFoundException)
        {
            return Task.FromResult<Stream?>(null);
        }
    }

    public Task Commit(string stagedPath, string name)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(PathOf(name))!);
        File.Move(stagedPath, PathOf(name), overwrite: true);
        return Task.CompletedTask;
    }

    public Task Delete(string name)
    {
        if (File.Exists(PathOf(name)))
            File.Delete(PathOf(name));
        return Task.CompletedTask;
    }

    public IAsyncEnumerable<BlobInfo> List(string kind)
    {
        var folder = new DirectoryInfo(Path.Combine(root, kind));
        var files = folder.Exists ? folder.EnumerateFiles("*", SearchOption.AllDirectories) : [];
        return files.Select(file => new BlobInfo($"{kind}/{file.Name}", file.Length, file.LastWriteTimeUtc)).ToAsyncEnumerable();
    }

    /// <summary>The first two characters of a hash name a subfolder, so that no folder grows too large.</summary>
    private string PathOf(string name) =>
        Path.Combine(root, Path.GetDirectoryName(name)!, Path.GetFileName(name)[..2], Path.GetFileName(name));
}
