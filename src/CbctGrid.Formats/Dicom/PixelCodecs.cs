using System.Text.RegularExpressions;
using CbctGrid.Core;
using CbctGrid.Core.Geometry;
using Sdcb.SimdCodecs.Jpeg2000;

namespace CbctGrid.Formats;

/// <summary>
/// Fills the cells with the bits of one compressed frame's pixels. The caller masks them and extends their sign.
/// </summary>
internal delegate void PixelDecoder(byte[] data, DetectorSize size, int[] cells);

/// <summary>The compressed transfer syntaxes.</summary>
internal static class PixelCodecs
{
    private const string Unpack = "Decompress it first, for example with 'gdcmconv --raw'.";

    public static PixelDecoder For(string syntax, string path)
    {
        (string Name, PixelDecoder Decode) codec = syntax switch
        {
            "1.2.840.10008.1.2.5" => ("RLE", RunLength),
            "1.2.840.10008.1.2.4.57" or "1.2.840.10008.1.2.4.70" => ("lossless JPEG", LosslessJpeg.Decode),
            "1.2.840.10008.1.2.4.80" or "1.2.840.10008.1.2.4.81" => ("JPEG-LS", JpegLs.Decode),
            "1.2.840.10008.1.2.4.90" or "1.2.840.10008.1.2.4.91" => ("JPEG 2000", Jpeg2000),
            _ => throw new InputException(
                $"{path}: its transfer syntax {Regex.Match(syntax, @"^1\.2\.840\.10008[0-9.]{0,20}")} cannot be decoded. {Unpack}"
            ),
        };
        return (data, size, cells) => InputFile.Decoding(codec.Name, () =>
            {
                try
                {
                    codec.Decode(data, size, cells);
                    return true;
                }
                catch (NotSupportedException e)
                {
                    throw new InputException($"{path} uses a kind of {codec.Name} that cannot be decoded. {Unpack}", e);
                }
            });
    }

    /// <summary>The marker segments of a JPEG or JPEG-LS stream, each with the offset of what follows it.</summary>
    public static IEnumerable<(byte Marker, byte[] Body, int End)> Segments(byte[] data)
    {
        for (var at = 2; data is [0xFF, 0xD8, ..] && at + 4 <= data.Length && data[at] == 0xFF; )
        {
            var marker = data[at + 1];
            var length = (data[at + 2] << 8) | data[at + 3];
            if (marker == 0xFF)
                at++;
            else if (length >= 2 && at + 2 + length <= data.Length)
                yield return (marker, data[(at + 4)..(at += 2 + length)], at);
            else
                break;
        }
    }

    /// <summary>Checked before decoding, so that a stream cannot ask for more memory than its DICOM header did.</summary>
    public static void RequireSize(DetectorSize found, DetectorSize expected)
    {
        if (found != expected)
            throw new InvalidDataException(
                $"a compressed frame has {found.Columns} x {found.Rows} pixels, not {expected.Columns} x {expected.Rows}"
            );
    }

    /// <summary>One PackBits segment for each byte of a pixel, the most significant first.</summary>
    private static void RunLength(byte[] data, DetectorSize size, int[] cells)
    {
        var segments = BitConverter.ToInt32(data);
        if (segments is < 1 or > 4)
            throw new InvalidDataException("its RLE header is wrong");
        Array.Clear(cells);
        var bytes = new byte[size.Pixels];
        for (var segment = 0; segment < segments; segment++)
        {
            var end = segment + 1 < segments ? BitConverter.ToInt32(data, 8 + 4 * segment) : data.Length;
            PackBits.Unpack(data.AsSpan(BitConverter.ToInt32(data, 4 + 4 * segment)..end), bytes);
            for (var i = 0; i < bytes.Length; i++)
                cells[i] = (cells[i] << 8) | bytes[i];
        }
    }

    private static void Jpeg2000(byte[] data, DetectorSize size, int[] cells)
    {
        // The decoder takes only unsigned samples. Signed ones are coded the same way without the level shift, so we clear the
        // sign flag of the first component, 42 bytes into the codestream, and take the shift off again.
        var stream = data.AsSpan(data.AsSpan().IndexOf([(byte)0xFF, (byte)0x4F, (byte)0xFF, (byte)0x51]));
        var signed = stream[42] >= 0x80;
        stream[42] &= 0x7F;
        var info = Jpeg2000Decoder.ReadInfo(stream);
        RequireSize(new(info.Width * info.Components, info.Height), size);
        var samples = Jpeg2000Decoder.Decode(stream).Samples;
        var shift = signed ? 1 << (info.BitDepth - 1) : 0;
        for (var i = 0; i < cells.Length; i++)
            cells[i] = samples[i] - shift;
    }
}
