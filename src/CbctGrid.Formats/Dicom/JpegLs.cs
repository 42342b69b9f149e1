using System.Buffers.Binary;
using CbctGrid.Core.Geometry;

namespace CbctGrid.Formats;

/// <summary>
/// Decodes one grey JPEG-LS image (ITU-T T.87), lossless or near-lossless. Names in comments are the standard's.
/// </summary>
internal sealed class JpegLs
{
    private const int RunContexts = 365;

    // J: a run is coded in pieces of 2^J samples, which grow while runs are long.
    private static readonly int[] RunOrders =
    [
        0,
        0,
        0,
        0,
        1,
        1,
        1,
        1,
        2,
        2,
        2,
        2,
        3,
        3,
        3,
        3,
        4,
        4,
        5,
        5,
        6,
        6,
        7,
        7,
        8,
        9,
        10,
        11,
        12,
        13,
        14,
        15,
    ];

    private readonly Context[] contexts = new Context[RunContexts + 2];
    private readonly byte[] data;
    private readonly int maxValue;
    private readonly int near;
    private readonly int range;
    private readonly int rawBits;
    private readonly int limit;
    private readonly int reset;
    private readonly int threshold1;
    private readonly int threshold2;
    private readonly int threshold3;
    private int position;
    private int currentByte;
    private int bitsLeft;
    private int runIndex;

    /// <summary>The presets are MAXVAL, T1, T2, T3 and RESET, each 0 for its default.</summary>
    private JpegLs(byte[] data, int position, int precision, int near, int[] presets)
    {
        this.data = data;
        this.position = position;
        this.near = near;
        maxValue = presets[0] > 0 ? presets[0] : (1 << precision) - 1;
        range = (maxValue + 2 * near) / (2 * near + 1) + 1;
        rawBits = 32 - int.LeadingZeroCount(range - 1);
        var bits = Math.Max(2, 32 - int.LeadingZeroCount(maxValue));
        limit = 2 * (bits + Math.Max(8, bits));
        int Threshold(int index, int basic, int least, int floor)
        {
            var scaled =
                maxValue >= 128
                    ? (Math.Min(maxValue, 4095) + 128) / 256 * (basic - least) + least + (2 * index + 1) * near
                    : Math.Max(least, basic / (256 / (maxValue + 1)) + (2 * index + 1) * near);
            return presets[index] > 0 ? presets[index]
                : scaled > maxValue || scaled < floor ? floor
                : scaled;
        }

        threshold1 = Threshold(1, 3, 2, near + 1);
        threshold2 = Threshold(2, 7, 3, threshold1);
        threshold3 = Threshold(3, 21, 4, threshold2);
        reset = presets[4] > 0 ? presets[4] : 64;
        Array.Fill(contexts, new Context { Magnitudes = Math.Max(2, (range + 32) / 64), Count = 1 });
    }

    public static void Decode(byte[] data, DetectorSize size, int[] cells)
    {
        var precision = 0;
        var presets = new int[5];
        foreach (var (marker, body, at) in PixelCodecs.Segments(data))
        {
            int Word(int offset) => BinaryPrimitives.ReadUInt16BigEndian(body.AsSpan(offset));
            switch (marker, body)
            {
                case (0xF7, [>= 2 and <= 16, _, _, _, _, 1, ..]):
                    PixelCodecs.RequireSize(new(Word(3), Word(1)), size);
                    precision = body[0];
                    break;
                case (0xF8, [1, ..]) when body.Length >= 11:
                    presets = [.. Enumerable.Range(0, 5).Select(i => Word(1 + 2 * i))];
                    break;
                case (0xDA, [1, _, 0, var near, _, 0]) when precision > 0:
                    new JpegLs(data, at, precision, near, presets).DecodeRows(size, cells);
                    return;
                case (0xDA or 0xF7, _) or (0xDD, not [0, 0]):
                    throw new NotSupportedException("colour, a mapping table, a point transform or restart markers");
            }
        }

        throw new InvalidDataException("its JPEG-LS stream has no image");
    }

    private void DecodeRows(DetectorSize size, int[] cells)
    {
        // Each row has a margin of one sample at both ends.
        var above = new int[size.Columns + 2];
        var row = new int[size.Columns + 2];
        for (var y = 0; y < size.Rows; y++, (above, row) = (row, above))
        {
            row[0] = above[1];
            above[^1] = above[^2];
            for (var x = 1; x <= size.Columns; x++)
            {
                var left = row[x - 1];
                var up = above[x];
                var corner = above[x - 1];
                var context = 81 * Quantize(above[x + 1] - up) + 9 * Quantize(up - corner) + Quantize(corner - left);
                if (context == 0)
                    x = DecodeRun(row, above, x);
                else
                    row[x] = DecodeRegular(context, Math.Clamp(left + up - corner, Math.Min(left, up), Math.Max(left, up)));
            }

            Array.Copy(row, 1, cells, y * size.Columns, size.Columns);
        }
    }

    private int Quantize(int gradient) =>
        Math.Sign(gradient)
        * (
            Math.Abs(gradient) is var size && size <= near ? 0
            : size < threshold1 ? 1
            : size < threshold2 ? 2
            : size < threshold3 ? 3
            : 4
        );

    private int DecodeRegular(int signedContext, int prediction)
    {
        var sign = Math.Sign(signedContext);
        ref var context = ref contexts[Math.Abs(signedContext)];
        prediction = Math.Clamp(prediction + sign * context.Correction, 0, maxValue);
        var order = GolombOrder(context.Count, context.Magnitudes);
        var mapped = ReadGolomb(order, limit);
        var error = (mapped >> 1) ^ -(mapped & 1);
        if (near == 0 && order == 0 && 2 * context.Bias <= -context.Count)
            error = ~error;

        context.Bias += error * (2 * near + 1);
        Advance(ref context, Math.Abs(error));
        if (context.Bias <= -context.Count)
            (context.Bias, context.Correction) = (
                Math.Max(context.Bias + context.Count, 1 - context.Count),
                Math.Max(context.Correction - 1, -128)
            );
        else if (context.Bias > 0)
            (context.Bias, context.Correction) = (
                Math.Min(context.Bias - context.Count, 0),
                Math.Min(context.Correction + 1, 127)
            );
        return Restore(prediction, sign * error);
    }

    /// <summary>Decodes a run and the sample that ends it. Gives the last column that it wrote.</summary>
    private int DecodeRun(int[] row, int[] above, int x)
    {
        var value = row[x - 1];
        var end = row.Length - 1;
        while (ReadBits(1) == 1)
        {
            var piece = 1 << RunOrders[runIndex];
            if (x + piece <= end)
                runIndex = Math.Min(runIndex + 1, RunOrders.Length - 1);
            Array.Fill(row, value, x, Math.Min(piece, end - x));
            if ((x += piece) >= end)
                return end - 1;
        }

        var rest = ReadBits(RunOrders[runIndex]);
        if (x + rest >= end)
            throw new InvalidDataException("a JPEG-LS run is longer than its row");
        Array.Fill(row, value, x, rest);
        x += rest;

        var flat = Math.Abs(value - above[x]) <= near ? 1 : 0;
        ref var context = ref contexts[RunContexts + flat];
        var order = GolombOrder(context.Count, context.Magnitudes + flat * (context.Count >> 1));
        var mapped = ReadGolomb(order, limit - RunOrders[runIndex] - 1);
        var negative = ((mapped + flat) % 2 == 1) == (order != 0 || 2 * context.Bias >= context.Count);
        var error = (negative ? -1 : 1) * ((mapped + flat + 1) / 2);
        context.Bias += error < 0 ? 1 : 0;
        Advance(ref context, (mapped + 1 - flat) >> 1);
        row[x] = flat == 1 ? Restore(value, error) : Restore(above[x], value > above[x] ? -error : error);
        runIndex = Math.Max(runIndex - 1, 0);
        return x;
    }

    private void Advance(ref Context context, int magnitude)
    {
        context.Magnitudes += magnitude;
        if (context.Count == reset)
            (context.Magnitudes, context.Bias, context.Count) = (context.Magnitudes >> 1, context.Bias >> 1, context.Count >> 1);
        context.Count++;
    }

    private int Restore(int prediction, int error)
    {
        var value = prediction + error * (2 * near + 1);
        var period = range * (2 * near + 1);
        return Math.Clamp(
            value < -near ? value + period
                : value > maxValue + near ? value - period
                : value,
            0,
            maxValue
        );
    }

    private static int GolombOrder(long count, long magnitudes)
    {
        var order = 0;
        while (count << order < magnitudes)
            order++;
        if (order > 20)
            throw new InvalidDataException("its JPEG-LS errors are out of range");
        return order;
    }

    private int ReadGolomb(int order, int longest)
    {
        var zeros = 0;
        while (ReadBits(1) == 0)
            zeros++;
        return zeros < longest - rawBits - 1 ? (zeros << order) | ReadBits(order) : ReadBits(rawBits) + 1;
    }

    private int ReadBits(int count)
    {
        var value = 0;
        for (; count > 0; count--)
        {
            if (bitsLeft == 0)
            {
                // After 0xFF comes a stuffed 0 bit; a 1 there would make it a marker.
                bitsLeft = currentByte == 0xFF ? 7 : 8;
                if (position >= data.Length || data[position] >> bitsLeft != 0)
                    throw new EndOfStreamException();
                currentByte = data[position++];
            }

            value = (value << 1) | ((currentByte >> --bitsLeft) & 1);
        }

        return value;
    }

    /// <summary>A, B, C and N. In the two contexts that end a run, the bias counts negative errors: Nn.</summary>
    private struct Context
    {
        public long Magnitudes;
        public int Bias;
        public int Correction;
        public int Count;
    }
}
