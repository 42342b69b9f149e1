namespace CbctGrid.Grid.Storage;

internal sealed record BlobInfo(string Name, long Bytes, DateTime WrittenUtc);

/// <summary>Where stored files lie. Names are ours alone, such as <c>steps/3fa9…</c>, and never hold users' text.</summary>
internal interface IBlobStore
{
    /// <summary>A local folder for files that are still being written.</summary>
    string StagingFolder { get; }

    Task<bool> Exists(string name);

    /// <summary>Null if there is no such blob. An <see cref="ArtifactStore"/> needs streams that can seek.</summary>
    Task<Stream?> Open(string name);

    /// <summary>Creates the staged file for a blob. The stream can read and seek too.</summary>
    Stream Stage(string stagedPath, string name) => new FileStream(stagedPath, FileMode.CreateNew);

    /// <summary>
    /// Makes a staged file the blob, all at once. If it <see cref="BlobKinds.IsWrittenOnce"/> and is there already, the first stands.
    /// The staged file may be gone afterwards.
    /// </summary>
    Task Commit(string stagedPath, string name);

    Task Delete(string name);

    IAsyncEnumerable<BlobInfo> List(string kind);
}
