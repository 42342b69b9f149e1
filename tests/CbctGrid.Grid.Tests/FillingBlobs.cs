using CbctGrid.Grid.Storage;

namespace CbctGrid.Grid.Tests;

/// <summary>A store that takes only so many results, which holds a study half done however fast the machine is.</summary>
internal sealed class FillingBlobs(IBlobStore inner, int roomForResults) : IBlobStore
{
    private readonly TaskCompletionSource filled = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private int offered;

    /// <summary>Ends when the first result is refused.</summary>
    public Task Filled => filled.Task;

    public string StagingFolder => inner.StagingFolder;

    public Task Commit(string stagedPath, string name)
    {
        if (
            !name.StartsWith(ArtifactStore.Steps, StringComparison.Ordinal)
            || Interlocked.Increment(ref offered) <= roomForResults
        )
            return inner.Commit(stagedPath, name);
        filled.TrySetResult();
        throw new IOException("No space left on device");
    }

    public Task<bool> Exists(string name) => inner.Exists(name);

    public Task<Stream?> Open(string name) => inner.Open(name);

    public Task Delete(string name) => inner.Delete(name);

    public IAsyncEnumerable<BlobInfo> List(string kind) => inner.List(kind);
}
