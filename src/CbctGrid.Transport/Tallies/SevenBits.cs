using System.Buffers.Binary;
using System.Numerics;
using System.Runtime.CompilerServices;

namespace CbctGrid.Transport.Tallies;

/// <summary>
/// The coding of <see cref="BinaryWriter.Write7BitEncodedInt64"/>, eight bytes at a time and with no branch on their number. A dose
/// map has millions of counters of mixed sizes. There must be room for ten bytes, however few are used.
/// </summary>
internal static class SevenBits
{
    private const ulong Continues = 0x8080808080808080;
    private const int BitsInEightBytes = 56;

    /// <summary>Returns the bytes used.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int Write(ulong value, Span<byte> bytes)
    {
        var count = BitOperations.Log2(value) / 7 + 1;
        var spread = (value & 0x000000000FFFFFFF) | (value & 0x00FFFFFFF0000000) << 4;
        spread = (spread & 0x00003FFF00003FFF) | (spread & 0x0FFFC0000FFFC000) << 2;
        spread = (spread & 0x007F007F007F007F) | (spread & 0x3F803F803F803F80) << 1;
        if (count <= sizeof(ulong))
        {
            BinaryPrimitives.WriteUInt64LittleEndian(bytes, spread | (Continues & ((1UL << 8 * (count - 1)) - 1)));
            return count;
        }

        // The highest bit of the ninth byte both continues the number and is its last bit.
        BinaryPrimitives.WriteUInt64LittleEndian(bytes, spread | Continues);
        bytes[8] = (byte)(value >> BitsInEightBytes);
        bytes[9] = 1;
        return count;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ulong Read(ReadOnlySpan<byte> bytes, ref int at)
    {
        var word = BinaryPrimitives.ReadUInt64LittleEndian(bytes[at..]);
        var ends = ~word & Continues;
        var value = word & (ends ^ (ends - 1)) & ~Continues;
        value = (value & 0x007F007F007F007F) | (value & 0x7F007F007F007F00) >> 1;
        value = (value & 0x00003FFF00003FFF) | (value & 0x3FFF00003FFF0000) >> 2;
        value = (value & 0x000000000FFFFFFF) | (value & 0x0FFFFFFF00000000) >> 4;
        if (ends != 0)
        {
            at += BitOperations.TrailingZeroCount(ends) / 8 + 1;
            return value;
        }

        ulong ninth = bytes[at + 8];
        at += 9 + (int)(ninth >> 7);
        return value | ninth << BitsInEightBytes;
    }
}
