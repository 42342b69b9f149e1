using System.Buffers.Binary;
using System.IO.Compression;
using System.IO.Hashing;

namespace CbctGrid.Results.Drawing;

/// <summary>Writes 8-bit PNG images.</summary>
internal static class Png
{
    /// <summary>The pixels run row by row from the top, with one byte each for grey or three for colour.</summary>
    public static string DataUri(int width, int height, ReadOnlySpan<byte> pixels)
    {
        var stride = pixels.Length / height;
        var file = new MemoryStream();
        var packed = new MemoryStream();
        using (var deflate = new ZLibStream(packed, CompressionLevel.Optimal))
        {
            for (var row = 0; row < height; row++)
            {
                deflate.WriteByte(0);
                deflate.Write(pixels.Slice(row * stride, stride));
            }
        }

        file.Write([0x89, .. "PNG\r\n"u8, 0x1A, (byte)'\n']);
        Chunk(
            file,
            [.. "IHDR"u8, .. BigEndian((uint)width), .. BigEndian((uint)height), 8, (byte)(stride == width ? 0 : 2), 0, 0, 0]
        );
        Chunk(file, [.. "IDAT"u8, .. packed.ToArray()]);
        Chunk(file, "IEND"u8);
        return "data:image/png;base64," + Convert.ToBase64String(file.ToArray());
    }

    private static void Chunk(Stream file, ReadOnlySpan<byte> typeAndData) =>
        file.Write([.. BigEndian((uint)typeAndData.Length - 4), .. typeAndData, .. BigEndian(Crc32.HashToUInt32(typeAndData))]);

    private static byte[] BigEndian(uint value)
    {
        var bytes = new byte[sizeof(uint)];
        BinaryPrimitives.WriteUInt32BigEndian(bytes, value);
        return bytes;
    }
}
