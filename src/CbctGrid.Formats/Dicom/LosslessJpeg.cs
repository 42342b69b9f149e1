using CbctGrid.Core.Geometry;

namespace CbctGrid.Formats;

/// <summary>Decodes one grey lossless JPEG image (ITU-T T.81, annex H), with any of its seven predictors.</summary>
internal sealed class LosslessJpeg(byte[] data, int position, byte[] table)
{
    private int currentByte;
    private int bitsLeft;

    public static void Decode(byte[] data, DetectorSize size, int[] cells)
    {
        var precision = 0;
        var restartEvery = 0;
        var tables = new Dictionary<int, byte[]>();
        foreach (var (marker, body, at) in PixelCodecs.Segments(data))
        {
            int Word(int offset) => (body[offset] << 8) | body[offset + 1];
            switch (marker, body)
            {
                case (0xC3, [>= 2 and <= 16, _, _, _, _, 1, ..]):
                    PixelCodecs.RequireSize(new(Word(3), Word(1)), size);
                    precision = body[0];
                    break;
                case (0xC4, _):
                    // A table is its number, how many codes it has of each length from 1 to 16, and their symbols.
                    for (var start = 0; start + 17 <= body.Length; )
                        tables[body[start]] = body[
                            (start + 1)..(start += 17 + body.Skip(start + 1).Take(16).Sum(count => count))
                        ];
                    break;
                case (0xDD, [_, _]):
                    restartEvery = Word(0);
                    break;
                case (0xDA, [1, _, var choice, >= 1 and <= 7 and var predictor, _, var shift]) when shift < precision:
                    new LosslessJpeg(data, at, tables[choice >> 4]).DecodeScan(
                        size.Columns,
                        predictor,
                        1 << (precision - shift - 1),
                        restartEvery,
                        cells
                    );
                    for (var i = 0; i < cells.Length; i++)
                        cells[i] <<= shift;
                    return;
                case (0xDA or 0xC3, _):
                    throw new NotSupportedException("colour, or a scan that is not lossless");
            }
        }

        throw new InvalidDataException("its JPEG stream has no image");
    }

    private void DecodeScan(int width, int predictor, int middle, int restartEvery, int[] cells)
    {
        for (var (n, start) = (0, 0); n < cells.Length; n++)
        {
            if (restartEvery > 0 && n == start + restartEvery)
            {
                if (data[position] != 0xFF || (data[position + 1] & 0xF8) != 0xD0)
                    throw new InvalidDataException("a JPEG restart marker is missing");
                start = n;
                position += 2;
                bitsLeft = 0;
            }

            var prediction =
                n == start ? middle
                : n < start + width ? cells[n - 1]
                : n % width == 0 ? cells[n - width]
                : Predict(predictor, cells[n - 1], cells[n - width], cells[n - width - 1]);
            cells[n] = (prediction + ReadDifference()) & 0xFFFF;
        }
    }

    private static int Predict(int predictor, int left, int up, int corner) =>
        predictor switch
        {
            1 => left,
            2 => up,
            3 => corner,
            4 => left + up - corner,
            5 => left + ((up - corner) >> 1),
            6 => up + ((left - corner) >> 1),
            _ => (left + up) >> 1,
        };

    private int ReadDifference()
    {
        // The codes of one length are consecutive numbers, so each further bit either lands among them or goes past them all.
        for (var (length, rank, symbols) = (0, 0, 16); length < 16; rank -= table[length], symbols += table[length++])
        {
            rank = (rank << 1) | ReadBit();
            if (rank >= table[length])
                continue;
            var bits = table[symbols + rank];
            var value = 0;
            if (bits >= 16)
                return 32768;
            for (var i = 0; i < bits; i++)
                value = (value << 1) | ReadBit();
            return 2 * value >= 1 << bits ? value : value - (1 << bits) + 1;
        }

        throw new InvalidDataException("its JPEG data hold an unknown code");
    }

    private int ReadBit()
    {
        if (bitsLeft == 0)
        {
            // A data byte 0xFF is followed by a stuffed 0; anything else there is a marker.
            if (position + 1 >= data.Length || ((currentByte = data[position++]) == 0xFF && data[position++] != 0))
                throw new EndOfStreamException();
            bitsLeft = 8;
        }

        return (currentByte >> --bitsLeft) & 1;
    }
}
