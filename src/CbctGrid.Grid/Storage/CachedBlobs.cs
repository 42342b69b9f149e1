namespace CbctGrid.Grid.Storage;

/// <summary>Copies of a distant store's blobs on a silo's own disk. When they pass a size, those used longest ago go.</summary>
internal sealed class CachedBlobs : IBlobStore
{
    private readonly IBlobStore distant;
    private readonly string folder;
    private readonly long mostBytes;
    private readonly LinkedList<(string Name, string Path, long Bytes)> byUse = [];
    private readonly Dictionary<string, LinkedListNode<(string Name, string Path, long Bytes)>> copies = [];

    /// <summary>The folder is this cache's alone, and starts empty.</summary>
    public CachedBlobs(IBlobStore distant, string folder, long mostBytes)
    {
        this.distant = distant;
        this.folder = folder;
        this.mostBytes = mostBytes;
        if (Directory.Exists(folder))
            Directory.Delete(folder, recursive: true);
        Directory.CreateDirectory(folder);
    }

    public long Bytes { get; private set; }

    public string StagingFolder => distant.StagingFolder;

    /// <summary>Only the distant store can say what other silos will find.</summary>
    public Task<bool> Exists(string name) => distant.Exists(name);

    public async Task<Stream?> Open(string name)
    {
        lock (copies)
        {
            if (copies.TryGetValue(name, out var known) && File.Exists(known.Value.Path))
            {
                byUse.Remove(known);
                byUse.AddLast(known);
                return new FileStream(known.Value.Path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);
            }
        }

        using var source = await distant.Open(name).ConfigureAwait(false);
        if (source is null)
            return null;
        var copy = new FileStream(
            Path.Combine(folder, Guid.NewGuid().ToString("N")),
            FileMode.CreateNew,
            FileAccess.ReadWrite,
            FileShare.ReadWrite | FileShare.Delete
        );
        try
        {
            await source.CopyToAsync(copy).ConfigureAwait(false);
            copy.Position = 0;
        }
        catch
        {
            File.Delete(copy.Name);
            await copy.DisposeAsync().ConfigureAwait(false);
            throw;
        }

        Keep(name, copy.Name, copy.Length);
        return copy;
    }

    public Task Commit(string stagedPath, string name)
    {
        Drop(name);
        return distant.Commit(stagedPath, name);
    }

    public Task Delete(string name)
    {
        Drop(name);
        return distant.Delete(name);
    }

    public IAsyncEnumerable<BlobInfo> List(string kind) => distant.List(kind);

    /// <summary>A deleted file stays readable through a stream that is open, so even the newest copy may go at once.</summary>
    private void Keep(string name, string path, long bytes)
    {
        // Only what is named after its content can never go stale.
        if (bytes > mostBytes || !BlobKinds.IsWrittenOnce(name))
        {
            File.Delete(path);
            return;
        }

        lock (copies)
        {
            Drop(name);
            copies[name] = byUse.AddLast((name, path, bytes));
            Bytes += bytes;
            while (Bytes > mostBytes)
                Drop(byUse.First!.Value.Name);
        }
    }

    private void Drop(string name)
    {
        lock (copies)
        {
            if (!copies.Remove(name, out var copy))
                return;
            byUse.Remove(copy);
            Bytes -= copy.Value.Bytes;
            File.Delete(copy.Value.Path);
        }
    }
}
