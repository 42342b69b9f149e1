using System.Runtime.CompilerServices;
using CbctGrid.Core;

namespace CbctGrid.Transport.Tallies;

/// <summary>
/// Unsigned 128-bit sums that any thread may add to. Integers add exactly in any order, so a tally does not depend on how
/// its work was shared out. The upper halves are nearly always zero, and only the others take memory.
/// </summary>
internal sealed class Counters
{
    /// <summary>Energies are counted in 1/256 eV. The square of 150 keV then takes 51 bits.</summary>
    public const float UnitsPerKev = 256_000;

    private const int PerCacheLine = 8;

    // Fewer counters than this stay in the cache, wherever they start.
    private const int LeastAligned = 1 << 16;

    private readonly SortedDictionary<int, ulong> upper = [];
    private readonly ulong[] storage;
    private readonly int start;
    private readonly int length;

    public unsafe Counters(int length)
    {
        this.length = length;
        var isAligned = length >= LeastAligned;
        storage = HugePages.Allocate<ulong>(checked(length + PerCacheLine), pinned: isAligned);
        start = isAligned ? (int)(-(nint)Unsafe.AsPointer(ref storage[0]) / sizeof(ulong) & PerCacheLine - 1) : 0;
    }

    /// <summary>If they are many, they start on a cache line.</summary>
    public Span<ulong> Lower => storage.AsSpan(start, length);

    public double this[int index] =>
        upper.Count == 0 ? Lower[index] : Lower[index] + Math.ScaleB(upper.GetValueOrDefault(index), 64);

    /// <summary>A caller that is sure to be the only thread here may say so.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(int index, ulong amount, bool isAlone = false)
    {
        if ((isAlone ? Lower[index] += amount : Interlocked.Add(ref Lower[index], amount)) < amount)
            Carry(index, 1);
    }

    /// <summary>Adds to the first counters.</summary>
    public void Add(ReadOnlySpan<ulong> amounts)
    {
        for (var index = 0; index < amounts.Length; index++)
        {
            if (amounts[index] != 0)
                Add(index, amounts[index]);
        }
    }

    /// <summary>Adds sums of 96 bits, from one counter on.</summary>
    public void Add(int first, ReadOnlySpan<ulong> amounts, ReadOnlySpan<uint> carries)
    {
        for (var i = 0; i < amounts.Length; i++)
        {
            if (amounts[i] != 0)
                Add(first + i, amounts[i]);
            if (carries[i] != 0)
                Carry(first + i, carries[i]);
        }
    }

    /// <summary>Numbers take as many bytes as they need, and a run of zeros is written as its length.</summary>
    public void Write(BinaryWriter writer)
    {
        writer.Write(length);
        for (var index = 0; index < length; )
        {
            var zeros =
                Lower[index] != 0 ? 0
                : Lower[index..].IndexOfAnyExcept(0UL) is >= 0 and var run ? run
                : length - index;
            writer.Write7BitEncodedInt64((long)Lower[index]);
            if (zeros > 0)
                writer.Write7BitEncodedInt(zeros);
            index += Math.Max(zeros, 1);
        }

        writer.Write(upper.Count);
        foreach (var (index, carried) in upper)
        {
            writer.Write(index);
            writer.Write(carried);
        }
    }

    /// <summary>Adds what <see cref="Write"/> wrote, while no other thread adds.</summary>
    public void Add(BinaryReader reader)
    {
        if (reader.ReadInt32() != length)
            throw new InvalidDataException("The stored tally has another size.");
        for (var index = 0; index < length; )
        {
            var amount = (ulong)reader.Read7BitEncodedInt64();
            if (amount == 0)
                index += reader.Read7BitEncodedInt();
            else
                Add(index++, amount, isAlone: true);
        }

        for (var carries = reader.ReadInt32(); carries > 0; carries--)
            Carry(reader.ReadInt32(), reader.ReadUInt64());
    }

    private void Carry(int index, ulong carried)
    {
        lock (upper)
            upper[index] = upper.GetValueOrDefault(index) + carried;
    }
}
