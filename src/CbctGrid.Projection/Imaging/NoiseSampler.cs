using System.Numerics;
using System.Runtime.CompilerServices;
using CbctGrid.Core.Randomness;

namespace CbctGrid.Projection.Imaging;

/// <summary>Normal and Poisson variates at a few nanoseconds each.</summary>
internal static class NoiseSampler
{
    public const double MinMeanForExpansion = 24;

    /// <summary>Two arrays of the same length, by Box and Muller's transform.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void FillNormal(ref RandomStream random, Span<float> first, Span<float> second)
    {
        const int Chunk = 512;
        Span<float> radii = stackalloc float[Chunk];
        Span<float> angles = stackalloc float[Chunk];
        Span<float> cosines = stackalloc float[Chunk];
        Span<float> sines = stackalloc float[Chunk];
        var stream = random;
        for (var start = 0; start < first.Length; start += Chunk)
        {
            var count = Math.Min(Chunk, first.Length - start);
            for (var index = 0; index < count; index++)
                (radii[index], angles[index]) = UniformAndAngle(stream.NextBits());

            for (var at = 0; at < count; at += Vector<float>.Count)
            {
                var radius = Vector.SquareRoot(-2 * Vector.Log(new Vector<float>(radii[at..])));
                var (sin, cos) = Vector.SinCos(new Vector<float>(angles[at..]));
                (radius * cos).CopyTo(cosines[at..]);
                (radius * sin).CopyTo(sines[at..]);
            }

            cosines[..count].CopyTo(first[start..]);
            sines[..count].CopyTo(second[start..]);
        }

        random = stream;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static (float Uniform, float Angle) UniformAndAngle(ulong bits) =>
        (((long)(bits >> 24) + 0.5f) * (1f / (1L << 40)), (int)(bits & 0xFFFFFF) * (2 * MathF.PI / (1 << 24)));

    /// <summary>
    /// A Poisson count less its mean. Small means are inverted exactly. Large ones take the Cornish-Fisher expansion of the
    /// quantile about a normal variate, which is as good at 24 as the tests can tell.
    /// </summary>
    public static double PoissonExcess(double mean, float normal, ref RandomStream random)
    {
        if (mean >= MinMeanForExpansion)
        {
            var z = (double)normal;
            var root = Math.Sqrt(mean);
            var quantile = mean + root * z + (2 + z * z) * (1.0 / 6) - z * (2 + z * z) / (72 * root);
            return double.MaxNative(0, Math.Floor(quantile)) - mean;
        }

        var count = 0;
        var probability = ChanceOfNone(mean);
        for (var left = random.NextUniform() - probability; left > 0 && probability > 0; left -= probability)
            probability *= mean / ++count;
        return count - mean;
    }

    /// <summary>The same for means of at least <see cref="MinMeanForExpansion"/>, to the last bit.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<double> LargePoissonExcess(Vector<double> mean, Vector<double> z)
    {
        var root = Vector.SquareRoot(mean);
        var bend = new Vector<double>(2) + z * z;
        var quantile = mean + root * z + bend * (1.0 / 6) - z * bend / (72 * root);
        return Vector.MaxNative(Vector<double>.Zero, Vector.Floor(quantile)) - mean;
    }

    /// <summary>
    /// exp(-mean) for a small mean, to 1e-13 of itself: the [5/5] Padé approximant at a 128th of the mean, squared seven times.
    /// PTX has no exponential in double precision, and ILGPU's stand-in is a long loop through local memory.
    /// </summary>
    public static double ChanceOfNone(double mean)
    {
        var x = mean * (1.0 / 128);
        var even = 30240 + x * x * (3360 + 30 * x * x);
        var odd = x * (15120 + x * x * (420 + x * x));
        var chance = (even - odd) / (even + odd);
        for (var squaring = 0; squaring < 7; squaring++)
            chance *= chance;
        return chance;
    }
}
