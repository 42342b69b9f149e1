using System.IO.Compression;

namespace CbctGrid.Formats;

/// <summary>Unpacks the strips or tiles of a page.</summary>
internal static class TiffPixels
{
    public const int Plain = 1;
    public const int Lzw = 5;
    public const int Deflate = 8;
    public const int OldDeflate = 32946;
    public const int RunLength = 32773;

    public static void Read(TiffPage page, int width, int height, SampleType type, Span<float> values)
    {
        var tiled = page.Has(TiffTag.TileWidth);
        var across = tiled ? page.Integer(TiffTag.TileWidth) : width;
        var down = tiled ? page.Integer(TiffTag.TileHeight) : Math.Min(page.Integer(TiffTag.RowsPerStrip, height), height);
        if (
            across < 1
            || down < 1
            || (double)across * down > Math.Min(Math.Max(4L * values.Length, 1 << 20), Array.MaxLength / type.Bytes())
        )
            throw new InvalidDataException("its strips or tiles have an impossible size");
        var rowBytes = (int)across * type.Bytes();
        var predictor = page.Integer(TiffTag.Predictor, 1);
        var index = 0;
        var block = new byte[down * rowBytes];
        for (var top = 0; top < height; top += (int)down)
        {
            for (var left = 0; left < width; left += (int)across, index++)
            {
                var rows = (int)Math.Min(down, height - top);
                var columns = (int)Math.Min(across, width - left);
                var packed = page.Bytes(
                    page.Integer(tiled ? TiffTag.TileOffsets : TiffTag.StripOffsets, index: index),
                    page.Integer(tiled ? TiffTag.TileBytes : TiffTag.StripBytes, rows * rowBytes, index)
                );
                Unpack(page.Integer(TiffTag.Compression, Plain), packed, block.AsSpan(0, rows * rowBytes));
                for (var y = 0; y < rows; y++)
                {
                    var row = block.AsSpan(y * rowBytes, rowBytes);
                    Restore(row, type.Bytes(), predictor, page.BigEndian);
                    type.Decode(row, bigEndian: false, values.Slice((top + y) * width + left, columns));
                }
            }
        }
    }

    private static void Unpack(long compression, byte[] packed, Span<byte> into)
    {
        if (compression == Lzw)
            UnpackLzw(packed, into);
        else if (compression == RunLength)
            PackBits.Unpack(packed, into);
        else
        {
            using Stream stream =
                compression == Plain
                    ? new MemoryStream(packed)
                    : new ZLibStream(new MemoryStream(packed), CompressionMode.Decompress);
            stream.ReadExactly(into);
        }
    }

    /// <summary>
    /// Each table entry is a stretch of what has been written already: one code's bytes and the first of the next code's.
    /// </summary>
    private static void UnpackLzw(byte[] packed, Span<byte> into)
    {
        const int Clear = 256;
        const int End = 257;
        const int First = 258;
        var table = new (int Start, int Length)[4096];
        var next = First;
        var filled = 0;
        var at = 0;
        var bits = 0;
        var held = 0;
        while (filled < into.Length)
        {
            var width =
                next < 512 ? 9
                : next < 1024 ? 10
                : next < 2048 ? 11
                : 12;
            for (; held < width; held += 8)
                bits = (bits << 8) | (at < packed.Length ? packed[at++] : throw new EndOfStreamException());
            var code = (bits >> (held -= width)) & ((1 << width) - 1);
            if (code == Clear)
            {
                next = First;
                continue;
            }

            if (code == End || code >= next)
                throw new InvalidDataException("its LZW data end early or hold an unknown code");
            var start = filled;
            var length = code < Clear ? 1 : Math.Min(table[code].Length, into.Length - filled);
            for (var i = 0; i < length; i++)
                into[filled++] = code < Clear ? (byte)code : into[table[code].Start + i];
            if (next < table.Length)
                table[next++] = (start, length + 1);
        }
    }

    /// <summary>Undoes a row's predictor, and leaves its values little-endian.</summary>
    private static void Restore(Span<byte> row, int size, long predictor, bool bigEndian)
    {
        if (predictor == 3)
        {
            // Floats are stored as differences of bytes, with all the most significant bytes of the row first.
            var planes = row.ToArray();
            var count = row.Length / size;
            for (var i = 0; i < planes.Length; i++)
                row[i % count * size + size - 1 - i / count] = planes[i] += i > 0 ? planes[i - 1] : default;
            return;
        }

        if (bigEndian)
            SampleTypes.Swap(row, size);
        for (var (i, carry) = (size, 0); predictor == 2 && i < row.Length; i++)
            row[i] = (byte)(carry = row[i] + row[i - size] + (i % size == 0 ? 0 : carry >> 8));
    }
}
