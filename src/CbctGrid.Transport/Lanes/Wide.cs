using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace CbctGrid.Transport.Lanes;

/// <summary>What transport needs beyond <see cref="Vector{T}"/>, at whatever width the runtime chose.</summary>
internal static unsafe class Wide
{
    public const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    /// <summary>For the loops over photons, which would otherwise start out unoptimised and many times slower.</summary>
    public const MethodImplOptions Hot = MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining;

    /// <summary>The lanes of the widest register, and so the padding that arrays of photons need.</summary>
    public const int MaxLanes = 16;

    [MethodImpl(Inline)]
    public static Floats All(float value) => new(value);

    [MethodImpl(Inline)]
    public static Ints All(int value) => new(value);

    /// <summary>The mask of the first <paramref name="count"/> lanes.</summary>
    [MethodImpl(Inline)]
    public static Ints First(int count) => Vector.LessThan(Ints.Indices, All(count));

    /// <summary>The lanes of the registers that hold some photons.</summary>
    [MethodImpl(Inline)]
    public static int Whole(int count) => (count + Ints.Count - 1) & -Ints.Count;

    [MethodImpl(Inline)]
    public static Floats MultiplyAdd(Floats a, Floats b, Floats c) => Vector.MultiplyAddEstimate(a, b, c);

    [MethodImpl(Inline)]
    public static Floats Where(Ints mask, Floats value) => Vector.AsVectorSingle(mask) & value;

    /// <summary>Rounds towards zero and keeps the result from 0 to <paramref name="last"/>, whatever the input.</summary>
    [MethodImpl(Inline)]
    public static Ints Index(Floats value, int last) =>
        Vector.Min(Vector.Max(Vector.ConvertToInt32Native(value), Ints.Zero), All(last));

    /// <summary>One bit for each lane of a mask.</summary>
    [MethodImpl(Inline)]
    public static uint Bits(Ints mask) =>
        Ints.Count switch
        {
            16 => (uint)mask.AsVector512().ExtractMostSignificantBits(),
            8 => mask.AsVector256().ExtractMostSignificantBits(),
            _ => mask.AsVector128().ExtractMostSignificantBits(),
        };

    /// <summary>The lowest lane that is set, which is then cleared.</summary>
    [MethodImpl(Inline)]
    public static int TakeLane(ref uint bits)
    {
        var lane = BitOperations.TrailingZeroCount(bits);
        bits &= bits - 1;
        return lane;
    }

    [MethodImpl(Inline)]
    public static Floats Gather(float* table, Ints index) => Vector.AsVectorSingle(Gather((int*)table, index));

    [MethodImpl(Inline)]
    public static Ints Gather(int* table, Ints index)
    {
        if (Ints.Count == 8 && Avx2.IsSupported)
            return Avx2.GatherVector256(table, index.AsVector256(), 4).AsVector();
        if (Ints.Count == 16)
        {
            var low = index.AsVector512().GetLower();
            var high = index.AsVector512().GetUpper();
            return Vector512.Create(Avx2.GatherVector256(table, low, 4), Avx2.GatherVector256(table, high, 4)).AsVector();
        }

        return Vector128.Create(table[index[0]], table[index[1]], table[index[2]], table[index[3]]).AsVector();
    }

    /// <summary>Reads a table between its points. The entry after the last one that is asked for must exist.</summary>
    [MethodImpl(Inline)]
    public static Floats Interpolate(float* table, Ints row, Floats position, int lastInterval)
    {
        var below = Index(position, lastInterval);
        var low = Gather(table, row + below);
        return MultiplyAdd(Gather(table + 1, row + below) - low, position - Vector.ConvertToSingle(below), low);
    }

    /// <summary>Cuts a span along each line down to its part between two planes, <paramref name="half"/> from their middle.</summary>
    [MethodImpl(Inline)]
    public static void Clip(Floats toMiddle, Floats speed, Floats half, ref Floats enter, ref Floats leave)
    {
        // The tiny term keeps a line along a plane from dividing by zero.
        var slowness = Floats.One / (speed + All(1e-20f));
        var middle = toMiddle * slowness;
        var reach = half * Vector.Abs(slowness);
        enter = Vector.MaxNative(enter, middle - reach);
        leave = Vector.MinNative(leave, middle + reach);
    }

    [MethodImpl(Inline)]
    public static void Prefetch(void* address)
    {
        if (Sse.IsSupported)
            Sse.Prefetch0(address);
    }

    /// <summary>
    /// The natural logarithm of a positive normal number, to float precision and without the library's special cases.
    /// </summary>
    [MethodImpl(Inline)]
    public static Floats Log(Floats x)
    {
        const int RootHalfBits = 0x3F3504F3;
        var exponent = (Vector.AsVectorInt32(x) - All(RootHalfBits)) >> 23;
        var mantissa = Vector.AsVectorSingle(Vector.AsVectorInt32(x) - (exponent << 23));
        var s = (mantissa - Floats.One) / (mantissa + Floats.One);
        var s2 = s * s;
        var series = MultiplyAdd(MultiplyAdd(MultiplyAdd(All(2f / 7), s2, All(2f / 5)), s2, All(2f / 3)), s2, All(2f));
        return MultiplyAdd(Vector.ConvertToSingle(exponent), All(0.69314718f), s * series);
    }

    /// <summary>The point of the unit circle that lies a share of the way round it, to 1e-5.</summary>
    [MethodImpl(Inline)]
    public static (Floats Cos, Floats Sin) OnCircle(Floats share)
    {
        var half = (share - All(0.5f)) * MathF.PI;
        var h2 = half * half;
        var sin =
            half
            * MultiplyAdd(
                MultiplyAdd(MultiplyAdd(MultiplyAdd(All(1f / 362880), h2, All(-1f / 5040)), h2, All(1f / 120)), h2, All(-1f / 6)),
                h2,
                Floats.One
            );
        var cos = MultiplyAdd(
            MultiplyAdd(
                MultiplyAdd(
                    MultiplyAdd(MultiplyAdd(All(-1f / 3628800), h2, All(1f / 40320)), h2, All(-1f / 720)),
                    h2,
                    All(1f / 24)
                ),
                h2,
                All(-0.5f)
            ),
            h2,
            Floats.One
        );
        return (cos * cos - sin * sin, 2 * sin * cos);
    }
}
