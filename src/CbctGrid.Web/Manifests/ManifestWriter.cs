using System.Security.Cryptography;
using CbctGrid.Grid.Storage;
using CbctGrid.Results.Outputs;

namespace CbctGrid.Web.Manifests;

/// <summary>
/// Makes the manifest of an output. Arrays stay in the results of their steps. All other bytes are packed, one file after another,
/// into a few blobs that are named after their content. It blocks.
/// </summary>
internal sealed class ManifestWriter : Stream
{
    private const int PackBytes = 16 << 20;

    private readonly ArtifactStore store;
    private readonly List<string> blobs = [];
    private readonly Dictionary<string, int> blobOfStep = [];
    private readonly MemoryStream pack = new();
    private int blobOfPack;
    private List<Extent> extents = [];

    private ManifestWriter(ArtifactStore store) => this.store = store;

    public override bool CanRead => false;

    public override bool CanSeek => false;

    public override bool CanWrite => true;

    public override long Length => throw new NotSupportedException();

    public override long Position
    {
        get => throw new NotSupportedException();
        set => throw new NotSupportedException();
    }

    /// <summary>Stores the manifest and its packs, and gives the manifest's name. Every blob that it names is found intact first.</summary>
    public static string Write(StudyOutput output, ArtifactStore store, CancellationToken cancellation)
    {
        using var writer = new ManifestWriter(store);
        var files = new List<KeptFile>();
        foreach (var path in output.Summary.Files)
        {
            cancellation.ThrowIfCancellationRequested();
            files.Add(new(path, writer.Add(path, output), output.Volumes.TryGetValue(path, out var grid) ? grid : null));
        }

        writer.StorePack();
        var kept = new List<KeptBlob>();
        foreach (var name in writer.blobs)
        {
            cancellation.ThrowIfCancellationRequested();
            using var content = store.Open(name).GetAwaiter().GetResult();
            kept.Add(new(name, ArtifactStore.ChecksumOf(content)));
        }

        return writer.Store(new Manifest(Manifest.CurrentVersion, output.Summary, kept, files).ToBytes());
    }

    public override void Write(ReadOnlySpan<byte> buffer)
    {
        while (!buffer.IsEmpty)
        {
            if (pack.Length == 0)
                blobOfPack = NewBlob(name: "");
            var count = (int)Math.Min(buffer.Length, PackBytes - pack.Length);
            Append(new(blobOfPack, pack.Length, count));
            pack.Write(buffer[..count]);
            buffer = buffer[count..];
            if (pack.Length == PackBytes)
                StorePack();
        }
    }

    public override void Write(byte[] buffer, int offset, int count) => Write(buffer.AsSpan(offset, count));

    public override void Flush() { }

    public override int Read(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();

    private List<Extent> Add(string path, StudyOutput output)
    {
        extents = [];
        if (!output.Arrays.TryGetValue(path, out var array))
        {
            output.Writers[path](this);
            return extents;
        }

        Write(array.Header);
        foreach (var run in array.Runs)
        {
            if (!blobOfStep.TryGetValue(run.StepKey, out var blob))
                blob = blobOfStep[run.StepKey] = NewBlob($"{ArtifactStore.Steps}/{run.StepKey}");
            Append(new(blob, run.Offset, run.Bytes));
        }

        return extents;
    }

    private int NewBlob(string name)
    {
        blobs.Add(name);
        return blobs.Count - 1;
    }

    private void Append(Extent next)
    {
        if (extents is [.., var last] && last.Blob == next.Blob && last.Offset + last.Bytes == next.Offset)
            extents[^1] = last with { Bytes = last.Bytes + next.Bytes };
        else if (next.Bytes > 0)
            extents.Add(next);
    }

    /// <summary>A pack gets its name only now, as that is its hash.</summary>
    private void StorePack()
    {
        if (pack.Length > 0)
            blobs[blobOfPack] = Store(pack.GetBuffer().AsMemory(0, (int)pack.Length));
        pack.SetLength(0);
    }

    private string Store(ReadOnlyMemory<byte> content)
    {
        var name = $"{ArtifactStore.Outputs}/{Convert.ToHexStringLower(SHA256.HashData(content.Span))}";
        store.Write(name, stream => stream.Write(content.Span));
        return name;
    }
}
