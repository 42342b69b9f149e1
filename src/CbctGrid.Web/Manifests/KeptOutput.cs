using CbctGrid.Grid.Storage;
using CbctGrid.Results.Outputs;
using CbctGrid.Steps;

namespace CbctGrid.Web.Manifests;

/// <summary>A study's output folder, read from the store by its manifest.</summary>
internal sealed class KeptOutput : IOutput
{
    private readonly Manifest manifest;
    private readonly ArtifactStore store;
    private readonly Func<string, Exception> lost;

    /// <param name="manifest">The study's.</param>
    /// <param name="store">Holds its blobs.</param>
    /// <param name="lost">Makes the error for a blob, given by name, that is gone or is no longer the same.</param>
    public KeptOutput(Manifest manifest, ArtifactStore store, Func<string, Exception> lost)
    {
        this.manifest = manifest;
        this.store = store;
        this.lost = lost;
        Files = manifest.Files.ToDictionary(file => file.Path, file => new ReadableFile(() => TagOf(file), () => Open(file)));
        Volumes = manifest.Files.Where(file => file.Grid is not null).ToDictionary(file => file.Path, VolumeOf);
    }

    public StudySummary Summary => manifest.Summary;

    public IEnumerable<string> BlobNames => manifest.Blobs.Select(blob => blob.Name);

    public IReadOnlyDictionary<string, ReadableFile> Files { get; }

    public IReadOnlyDictionary<string, SeekableVolume> Volumes { get; }

    /// <summary>Reads every blob, and throws for the first that is lost. It blocks.</summary>
    public void Verify(CancellationToken cancellation)
    {
        for (var index = 0; index < manifest.Blobs.Count; index++)
        {
            cancellation.ThrowIfCancellationRequested();
            OpenBlob(index).Dispose();
        }
    }

    private string TagOf(KeptFile file) =>
        Step.HashOf(file.Extents.Select(extent => $"{manifest.Blobs[extent.Blob].Checksum} {extent.Offset} {extent.Bytes}"));

    private ExtentStream Open(KeptFile file) => new(file.Extents, OpenBlob);

    private SeekableVolume VolumeOf(KeptFile file)
    {
        var grid = file.Grid!.Value;
        return new(grid, () =>
        {
            var stream = Open(file);
            stream.Seek(-sizeof(float) * grid.Count, SeekOrigin.End);
            return stream;
        });
    }

    private Stream OpenBlob(int index)
    {
        var blob = manifest.Blobs[index];
        var content = store.TryOpen(blob.Name).GetAwaiter().GetResult();
        if (content is not null && ArtifactStore.ChecksumOf(content) == blob.Checksum)
            return content;
        content?.Dispose();
        throw lost(blob.Name);
    }
}
