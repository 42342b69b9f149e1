using System.Numerics;
using System.Runtime.CompilerServices;
using CbctGrid.Core.Randomness;

namespace CbctGrid.Transport.Lanes;

/// <summary>One xoshiro128++ generator (Blackman and Vigna, 2019) for each lane, seeded from a counter-based stream.</summary>
internal struct RandomLanes
{
    private Vector<uint> a;
    private Vector<uint> b;
    private Vector<uint> c;
    private Vector<uint> d;

    public RandomLanes(ref RandomStream seeds)
    {
        a = Draw(ref seeds);
        b = Draw(ref seeds);
        c = Draw(ref seeds);
        d = Draw(ref seeds);
    }

    /// <summary>Uniform, and never exactly 0 or 1.</summary>
    [MethodImpl(Wide.Inline)]
    public Floats Next()
    {
        var sum = a + d;
        var bits = ((sum << 7) | (sum >> 25)) + a;
        var shifted = b << 9;
        c ^= a;
        d ^= b;
        b ^= c;
        a ^= d;
        c ^= shifted;
        d = (d << 11) | (d >> 21);

        // 23 random bits under the exponent of 1 make a float from 1 to 2. Taking off half a step less than 1 puts it in the
        // middle of its step.
        return Vector.AsVectorSingle((bits >> 9) | new Vector<uint>(0x3F800000)) - Wide.All(1 - 1f / (1 << 24));
    }

    private static Vector<uint> Draw(ref RandomStream seeds)
    {
        Span<uint> lanes = stackalloc uint[Vector<uint>.Count];
        foreach (ref var lane in lanes)
            lane = (uint)(seeds.NextBits() >> 32);
        return new(lanes);
    }
}
