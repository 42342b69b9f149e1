using System.Runtime.CompilerServices;

namespace CbctGrid.Transport.Lanes;

/// <summary>Table look-ups for whole queues. Plain loads in a short loop are about twice as fast as the gather instructions.</summary>
internal static unsafe class Lookups
{
    /// <summary>Replaces each index, in whole registers, by the bits of its entry.</summary>
    /// <param name="table">Of 16 or 32 bits.</param>
    /// <param name="indices">They count from <paramref name="origin"/>.</param>
    /// <param name="count">Of the photons.</param>
    /// <param name="origin">The entry that the index 0 finds.</param>
    [MethodImpl(Wide.Hot)]
    public static void Replace<T>(T[] table, int* indices, int count, int origin = 0)
        where T : unmanaged
    {
        fixed (T* entries = &table[origin])
        {
            var end = indices + Wide.Whole(count);
            for (var at = indices; at < end; at += 4)
            {
                at[0] = Bits(entries + at[0]);
                at[1] = Bits(entries + at[1]);
                at[2] = Bits(entries + at[2]);
                at[3] = Bits(entries + at[3]);
            }
        }
    }

    [MethodImpl(Wide.Inline)]
    private static int Bits<T>(T* entry)
        where T : unmanaged => sizeof(T) == sizeof(ushort) ? *(ushort*)entry : *(int*)entry;
}
