using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics.X86;
using CbctGrid.Core;

namespace CbctGrid.Projection.Projectors.ShearWarp;

/// <summary>Reusable memory that starts on a cache line and never moves. A pointer is good while the buffer is alive.</summary>
internal sealed unsafe class AlignedBuffer
{
    /// <summary>The floats in a cache line, and in the widest register.</summary>
    public const int Line = 16;

    private float[] storage = [];

    /// <summary>An odd number of cache lines, so that successive rows spread over all sets of the cache.</summary>
    public static int Stride(int floats) => ((floats + Line - 1) / Line | 1) * Line;

    /// <summary>Asks for a cache line ahead of its use. Any address is safe.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Prefetch(float* address)
    {
        if (Sse.IsSupported)
            Sse.Prefetch1(address);
    }

    /// <summary>The first start of a cache line from an address on.</summary>
    public static float* Aligned(float* address)
    {
        const nuint mask = Line * sizeof(float) - 1;
        return (float*)(((nuint)address + mask) & ~mask);
    }

    /// <summary>Room for a number of floats, with any content. Growing ends the life of earlier pointers.</summary>
    public float* Reserve(long floats)
    {
        if (storage.Length < floats + Line)
            storage = HugePages.Allocate<float>(checked((int)(floats + Line)), pinned: true, clear: false);
        return Aligned((float*)Unsafe.AsPointer(ref storage[0]));
    }
}
