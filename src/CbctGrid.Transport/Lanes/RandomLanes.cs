using System.Numerics;
using System.Runtime.CompilerServices;
using CbctGrid.Core.Randomness;

namespace CbctGrid.Transport.Lanes;

/// <summary>
/// Random numbers for every lane, seeded from a counter-based stream. A generator's steps wait for each other, so arrays are filled
/// from two in turn.
/// </summary>
internal unsafe struct RandomLanes(ref RandomStream seeds)
{
    private Xoshiro first = new(ref seeds);
    private Xoshiro second = new(ref seeds);

    /// <summary>Uniform, and never exactly 0 or 1.</summary>
    [MethodImpl(Wide.Inline)]
    public Floats Next() => first.Next();

    /// <summary>Writes uniform numbers, in whole registers.</summary>
    [MethodImpl(Wide.Hot)]
    public void Fill(float* numbers, int count)
    {
        // Copies stay in registers.
        var even = first;
        var odd = second;
        var at = 0;
        for (; at + Floats.Count < count; at += 2 * Floats.Count)
        {
            even.Next().Store(numbers + at);
            odd.Next().Store(numbers + at + Floats.Count);
        }

        if (at < count)
            even.Next().Store(numbers + at);
        first = even;
        second = odd;
    }

    /// <summary>The same with an exponential distribution of mean 1.</summary>
    [MethodImpl(Wide.Hot)]
    public void FillExponential(float* numbers, int count)
    {
        Fill(numbers, count);
        for (var at = 0; at < count; at += Floats.Count)
            (-Wide.Log(Vector.Load(numbers + at))).Store(numbers + at);
    }

    /// <summary>
    /// One xoshiro128+ generator (Blackman and Vigna, 2021) for each lane. Only its lowest four bits are weak, and a float takes none
    /// of them.
    /// </summary>
    private struct Xoshiro(ref RandomStream seeds)
    {
        private Vector<uint> a = Draw(ref seeds);
        private Vector<uint> b = Draw(ref seeds);
        private Vector<uint> c = Draw(ref seeds);
        private Vector<uint> d = Draw(ref seeds);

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

        private static Vector<uint> Draw(ref RandomStream seeds)
        {
            Span<uint> lanes = stackalloc uint[Vector<uint>.Count];
            foreach (ref var lane in lanes)
                lane = (uint)(seeds.NextBits() >> 32);
            return new(lanes);
        }
    }
}
