namespace CbctGrid.Grid.Storage;

/// <summary>A read-only part of a seekable stream. Disposing it disposes that stream.</summary>
internal sealed class StreamWindow : Stream
{
    private readonly Stream whole;
    private readonly long start;

    public StreamWindow(Stream whole, long start, long length)
    {
        this.whole = whole;
        this.start = start;
        Length = length;
        whole.Position = start;
    }

    public override bool CanRead => true;

    public override bool CanSeek => true;

    public override bool CanWrite => false;

    public override long Length { get; }

    public override long Position
    {
        get => whole.Position - start;
        set => whole.Position = start + value;
    }

    /// <summary>The bytes of the whole stream that follow the window. The position stays.</summary>
    public byte[] ReadAfter(int count)
    {
        var position = Position;
        var bytes = new byte[count];
        Position = Length;
        whole.ReadExactly(bytes);
        Position = position;
        return bytes;
    }

    public override int Read(Span<byte> buffer)
    {
        try
        {
            return whole.Read(buffer[..(int)Math.Clamp(Length - Position, 0, buffer.Length)]);
        }
        catch (IOException e) when (e is not (StoreUnavailableException or EndOfStreamException))
        {
            // Such as the stale handle of a file that another machine has freed. Whoever reads it starts again.
            throw new StoreUnavailableException($"The store cannot be read: {e.Message}", e);
        }
    }

    public override int Read(byte[] buffer, int offset, int count) => Read(buffer.AsSpan(offset, count));

    public override long Seek(long offset, SeekOrigin origin) =>
        Position =
            offset
            + origin switch
            {
                SeekOrigin.Begin => 0,
                SeekOrigin.Current => Position,
                _ => Length,
            };

    public override void Flush() { }

    public override void SetLength(long value) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    protected override void Dispose(bool disposing)
    {
        if (disposing)
            whole.Dispose();
        base.Dispose(disposing);
    }
}
