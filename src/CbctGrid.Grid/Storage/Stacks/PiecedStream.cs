using Microsoft.Win32.SafeHandles;

namespace CbctGrid.Grid.Storage.Stacks;

/// <summary>A blob as one stream, though pieces of it lie in stack files. Disposing it closes all the files.</summary>
internal sealed class PiecedStream : Stream
{
    private readonly FileStream rest;
    private readonly long restStart;
    private readonly List<(Piece Piece, SafeFileHandle File)> pieces = [];
    private long length;

    /// <param name="rest">From its present position on, it holds the bytes that lie in no piece.</param>
    public PiecedStream(FileStream rest)
    {
        this.rest = rest;
        restStart = rest.Position;
        length = rest.Length - restStart;
    }

    public override bool CanRead => true;

    public override bool CanSeek => true;

    public override bool CanWrite => rest.CanWrite;

    public override long Length => length;

    public override long Position { get; set; }

    /// <summary>Pieces are added in their order in the blob. Those of a blob that is being written are empty so far.</summary>
    public void Add(Piece piece, SafeFileHandle file)
    {
        pieces.Add((piece, file));
        if (!CanWrite)
            length += piece.Bytes;
    }

    public override int Read(Span<byte> buffer)
    {
        var (file, offset, room) = Locate();
        var count = (int)Math.Clamp(Math.Min(room, length - Position), 0, buffer.Length);
        var read = RandomAccess.Read(file, buffer[..count], offset);
        Position += read;
        return read;
    }

    public override void Write(ReadOnlySpan<byte> buffer)
    {
        while (!buffer.IsEmpty)
        {
            var (file, offset, room) = Locate();
            var count = (int)Math.Min(room, buffer.Length);
            RandomAccess.Write(file, buffer[..count], offset);
            buffer = buffer[count..];
            Position += count;
            length = Math.Max(length, Position);
        }
    }

    public override int Read(byte[] buffer, int offset, int count) => Read(buffer.AsSpan(offset, count));

    public override void Write(byte[] buffer, int offset, int count) => Write(buffer.AsSpan(offset, count));

    public override long Seek(long offset, SeekOrigin origin) =>
        Position = origin switch
        {
            SeekOrigin.Begin => offset,
            SeekOrigin.Current => Position + offset,
            SeekOrigin.End => length + offset,
            _ => throw new ArgumentOutOfRangeException(nameof(origin)),
        };

    public override void Flush() { }

    public override void SetLength(long value) => throw new NotSupportedException();

    protected override void Dispose(bool disposing)
    {
        if (disposing)
        {
            rest.Dispose();
            foreach (var (_, file) in pieces)
                file.Dispose();
        }

        base.Dispose(disposing);
    }

    /// <summary>Where the byte at the position lies, and how many follow it there.</summary>
    private (SafeFileHandle File, long Offset, long Room) Locate()
    {
        var inRest = restStart + Position;
        foreach (var (piece, file) in pieces)
        {
            var into = Position - piece.InBlob;
            if (into < 0)
                return (rest.SafeFileHandle, inRest, -into);
            if (into < piece.Bytes)
                return (file, piece.InStack + into, piece.Bytes - into);
            inRest -= piece.Bytes;
        }

        return (rest.SafeFileHandle, inRest, long.MaxValue);
    }
}
