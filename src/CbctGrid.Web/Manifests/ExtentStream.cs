using CbctGrid.Grid;

namespace CbctGrid.Web.Manifests;

/// <summary>A file of a manifest as one stream. It opens a blob only when a byte of it is read, and one at a time.</summary>
internal sealed class ExtentStream : Stream
{
    private readonly IReadOnlyList<Extent> extents;
    private readonly Func<int, Stream> openBlob;

    /// <summary>Where each extent starts in the file, and then the file's length.</summary>
    private readonly long[] starts;
    private int blob = -1;
    private Stream? content;

    /// <param name="extents">None is empty.</param>
    /// <param name="openBlob">Takes an index into the manifest's blobs. It may block for long, as it checks the whole blob.</param>
    public ExtentStream(IReadOnlyList<Extent> extents, Func<int, Stream> openBlob)
    {
        this.extents = extents;
        this.openBlob = openBlob;
        starts = new long[extents.Count + 1];
        for (var index = 0; index < extents.Count; index++)
            starts[index + 1] = starts[index] + extents[index].Bytes;
    }

    public override bool CanRead => true;

    public override bool CanSeek => true;

    public override bool CanWrite => false;

    public override long Length => starts[^1];

    public override long Position { get; set; }

    private int ExtentAtPosition
    {
        get
        {
            var found = Array.BinarySearch(starts, Position);
            return found >= 0 ? found : ~found - 1;
        }
    }

    public override int Read(Span<byte> buffer)
    {
        if (Position >= Length)
            return 0;
        var index = ExtentAtPosition;
        var source = Opened(extents[index].Blob);
        var count = (int)Math.Min(buffer.Length, starts[index + 1] - Position);
        source.Position = extents[index].Offset + Position - starts[index];
        source.ReadExactly(buffer[..count]);
        Position += count;
        return count;
    }

    public override async ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default)
    {
        if (Position < Length && extents[ExtentAtPosition].Blob is var next && next != blob)
            await OwnThread.Run(() => Opened(next));
        return Read(buffer.Span);
    }

    public override int Read(byte[] buffer, int offset, int count) => Read(buffer.AsSpan(offset, count));

    public override Task<int> ReadAsync(byte[] buffer, int offset, int count, CancellationToken cancellationToken) =>
        ReadAsync(buffer.AsMemory(offset, count), cancellationToken).AsTask();

    public override long Seek(long offset, SeekOrigin origin) =>
        Position = origin switch
        {
            SeekOrigin.Begin => offset,
            SeekOrigin.Current => Position + offset,
            SeekOrigin.End => Length + offset,
            _ => throw new ArgumentOutOfRangeException(nameof(origin)),
        };

    public override void Flush() { }

    public override void SetLength(long value) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    protected override void Dispose(bool disposing)
    {
        if (disposing)
            content?.Dispose();
        base.Dispose(disposing);
    }

    private Stream Opened(int wanted)
    {
        if (wanted != blob)
        {
            var next = openBlob(wanted);
            content?.Dispose();
            content = next;
            blob = wanted;
        }

        return content!;
    }
}
