using System.Numerics;
using System.Runtime.CompilerServices;
using CbctGrid.Core.Randomness;

namespace CbctGrid.Transport.Lanes;

/// <summary>
/// One xoshiro128+ generator (Blackman and Vigna, 2021) for each lane, seeded from a counter-based stream. Only its lowest
/// four bits are weak, and a float takes none of them.
/// </summary>
internal unsafe struct RandomLanes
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
        var bits = a + d;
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

    /// <summary>Writes uniform numbers, in whole registers.</summary>
    [MethodImpl(Wide.Hot)]
    public void Fill(float* numbers, int count)
    {
        // A copy stays in registers.
        var lanes = this;
        for (var at = 0; at < count; at += Floats.Count)
            lanes.Next().Store(numbers + at);
        this = lanes;
    }

    /// <summary>The same with an exponential distribution of mean 1.</summary>
    [MethodImpl(Wide.Hot)]
    public void FillExponential(float* numbers, int count)
    {
        var lanes = this;
        for (var at = 0; at < count; at += Floats.Count)
            (-Wide.Log(lanes.Next())).Store(numbers + at);
        this = lanes;
    }

    private static Vector<uint> Draw(ref RandomStream seeds)
    {
        Span<uint> lanes = stackalloc uint[Vector<uint>.Count];
        foreach (ref var lane in lanes)
            lane = (uint)(seeds.NextBits() >> 32);
        return new(lanes);
    }
}
