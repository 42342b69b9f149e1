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

    // The most that a stored counter or a run of zeros takes, with what may be touched beyond it.
    private const int EntryBytes = 16;
    private const int BufferBytes = 1 << 18;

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
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Write(BinaryWriter writer)
    {
        writer.Write(length);
        var counters = Lower;
        var bytes = new byte[Math.Min(BufferBytes, (long)EntryBytes * (length + 1))];
        var used = 0;
        for (var index = 0; index < length; )
        {
            var zeros =
                counters[index] != 0 ? 0
                : counters[index..].IndexOfAnyExcept(0UL) is >= 0 and var run ? run
                : length - index;
            used += SevenBits.Write(counters[index], bytes.AsSpan(used));
            if (zeros > 0)
                used += SevenBits.Write((ulong)zeros, bytes.AsSpan(used));
            index += Math.Max(zeros, 1);
            if (used > bytes.Length - EntryBytes || index == length)
            {
                writer.Write(bytes, 0, used);
                used = 0;
            }
        }

        writer.Write(upper.Count);
        foreach (var (index, carried) in upper)
        {
            writer.Write(index);
            writer.Write(carried);
        }
    }

    /// <summary>Adds what <see cref="Write"/> wrote, while no other thread adds. The stream must be able to seek.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(BinaryReader reader)
    {
        if (reader.ReadInt32() != length)
            throw new InvalidDataException("The stored tally has another size.");
        var counters = Lower;
        var bytes = new byte[Math.Min(BufferBytes, (long)EntryBytes * (length + 1)) + EntryBytes];
        for (var index = 0; index < length; )
        {
            var filled = reader.BaseStream.ReadAtLeast(
                bytes.AsSpan(..^EntryBytes),
                bytes.Length - EntryBytes,
                throwOnEndOfStream: false
            );
            var used = 0;
            do
            {
                var amount = SevenBits.Read(bytes, ref used);
                if (amount == 0)
                    index += (int)SevenBits.Read(bytes, ref used);
                else if ((counters[index++] += amount) < amount)
                    Carry(index - 1, 1);
            } while (index < length && used <= filled - EntryBytes);

            if (used > filled)
                throw new EndOfStreamException();
            reader.BaseStream.Seek(used - filled, SeekOrigin.Current);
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
