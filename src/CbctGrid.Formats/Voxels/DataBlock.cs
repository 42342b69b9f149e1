using System.Buffers;
using System.Diagnostics;
using System.Globalization;
using System.IO.Compression;
using System.Runtime.InteropServices;
using CbctGrid.Core;
using ICSharpCode.SharpZipLib.BZip2;

namespace CbctGrid.Formats;

internal enum Packing
{
    Raw,
    Gzip,
    Zlib,
    Bzip2,
    Text,
    Hex,
}

/// <summary>A run of values in one file, as a header describes it.</summary>
internal sealed record DataBlock(string Path, long Count, SampleType Type, bool BigEndian, Packing Packing = Packing.Raw)
{
    /// <summary>Deflate cannot shrink data more than this many times.</summary>
    public const int MaxDeflateRatio = 1032;

    private const int ChunkValues = 1 << 16;

    /// <summary>The decoder as the last read left it, so that the next part of packed data does not start from the beginning.</summary>
    private Cursor? paused;

    /// <summary>Where the run, or the compressed stream that holds it, starts.</summary>
    public long Offset { get; init; }

    /// <summary>Bytes to pass over after decompression.</summary>
    public long Skip { get; init; }

    private long Bytes => Count * Type.Bytes();

    /// <summary>
    /// Refuses a file that is too short for the run, without reading it. Gives the bytes left over in a raw file.
    /// </summary>
    public long Check()
    {
        var present = InputFile.Length(Path) - Offset;
        // Bzip2 needs about 30 bytes for each block of 46 MB.
        var least = Packing switch
        {
            Packing.Raw => (double)Bytes + Skip,
            Packing.Hex => 2.0 * Bytes,
            Packing.Text => 2.0 * Count - 1,
            Packing.Bzip2 => ((double)Bytes + Skip) / 2e6,
            Packing.Gzip or Packing.Zlib => ((double)Bytes + Skip) / MaxDeflateRatio,
            _ => throw new UnreachableException(),
        };
        if (present < least)
        {
            throw new InputException(
                $"{Path} is truncated, or its header is wrong: {Count:N0} values of {Type.Bytes()} bytes "
                    + $"cannot be in the {Math.Max(present - (Packing == Packing.Raw ? Skip : 0), 0):N0} bytes that it has for them."
            );
        }

        return Packing == Packing.Raw ? present - Bytes - Skip : 0;
    }

    /// <summary>Reads the values from number <paramref name="first"/> on.</summary>
    public void Read(long first, Memory<float> values, CancellationToken cancellation)
    {
        Cursor? ReadOn() => ReadFrom(Interlocked.Exchange(ref paused, null), first, values.Span, cancellation);
        paused = InputFile.Guard(Path, () => Packing == Packing.Bzip2 ? InputFile.Decoding("bzip2", ReadOn) : ReadOn());
    }

    /// <summary>Gives the place at which the read stopped, or null at the end of the run.</summary>
    private Cursor? ReadFrom(Cursor? last, long first, Span<float> values, CancellationToken cancellation)
    {
        var resumed = last?.Next <= first ? last : null;
        using var file = resumed?.File ?? new ResumableFile(Path) { Position = Offset };
        var stream = resumed?.Stream ?? Unpacked(file);
        var passed = first - (resumed?.Next ?? 0);
        var skipBytes = resumed is null ? Skip : 0;
        if (Packing == Packing.Text)
        {
            file.Position += skipBytes;
            ReadText(file, first, passed, values);
        }
        else
            ReadBinary(stream, skipBytes + passed * Type.Bytes(), values, cancellation);

        if (first + values.Length < Count)
            return new(file, stream, first + values.Length);
        if (stream != file)
            Finish(stream);
        return null;
    }

    private Stream Unpacked(Stream file) =>
        Packing switch
        {
            Packing.Gzip => new GZipStream(file, CompressionMode.Decompress),
            Packing.Zlib => new ZLibStream(file, CompressionMode.Decompress),
            Packing.Bzip2 => new BZip2InputStream(file),
            Packing.Raw or Packing.Text or Packing.Hex => file,
            _ => throw new UnreachableException(),
        };

    private void ReadBinary(Stream stream, long skip, Span<float> values, CancellationToken cancellation)
    {
        using var rented = MemoryPool<byte>.Shared.Rent(ChunkValues * Type.Bytes());
        var buffer = rented.Memory.Span;
        if (Packing == Packing.Raw)
            stream.Position += skip;
        for (; Packing != Packing.Raw && skip > 0; skip -= buffer.Length)
        {
            cancellation.ThrowIfCancellationRequested();
            Fill(stream, buffer[..(int)Math.Min(skip, buffer.Length)]);
        }

        for (var done = 0; done < values.Length; done += ChunkValues)
        {
            cancellation.ThrowIfCancellationRequested();
            var part = values.Slice(done, Math.Min(ChunkValues, values.Length - done));

            // Floats are decoded where they lie.
            var bytes = Type == SampleType.Float32 ? MemoryMarshal.AsBytes(part) : buffer[..(part.Length * Type.Bytes())];
            Fill(stream, bytes);
            Type.Decode(bytes, BigEndian, part);
        }
    }

    /// <summary>Reading to the end also makes the decompressor test its checksum.</summary>
    private void Finish(Stream unpacker)
    {
        using var stream = unpacker;
        if (stream.ReadByte() >= 0)
            throw new InputException(
                $"{Path} unpacks to more than the {Bytes:N0} bytes that its header gives. Check its sizes and type."
            );
    }

    private void Fill(Stream stream, Span<byte> bytes)
    {
        if (Packing != Packing.Hex)
        {
            stream.ReadExactly(bytes);
            return;
        }

        for (var i = 0; i < 2 * bytes.Length; )
        {
            var letter = stream.ReadByte() is >= 0 and var next ? (char)next : throw new EndOfStreamException();
            if (char.IsAsciiHexDigit(letter))
                bytes[i / 2] = (byte)((bytes[i++ / 2] << 4) | (letter <= '9' ? letter - '0' : (letter | 32) - 'a' + 10));
            else if (!char.IsWhiteSpace(letter))
                throw new InvalidDataException("its data are not hexadecimal");
        }
    }

    private void ReadText(Stream file, long first, long passed, Span<float> values)
    {
        Span<byte> word = stackalloc byte[400];
        for (var (index, length) = (-passed, 0); index < values.Length; )
        {
            var next = file.ReadByte();
            if (next > ' ' && next != ',' && length < word.Length)
                word[length++] = (byte)next;
            else if (length > 0)
            {
                if (
                    length == word.Length
                    || !float.TryParse(word[..length], NumberStyles.Float, CultureInfo.InvariantCulture, out var value)
                )
                    throw new InvalidDataException($"value {first + index + 1} is not a number");
                if (index >= 0)
                    values[(int)index] = value;
                index += 1;
                length = 0;
            }
            else if (next < 0)
                throw new EndOfStreamException();
        }
    }

    private sealed record Cursor(ResumableFile File, Stream Stream, long Next);
}
