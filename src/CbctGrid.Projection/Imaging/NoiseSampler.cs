using System.Numerics;
using CbctGrid.Core.Randomness;

namespace CbctGrid.Projection.Imaging;

/// <summary>Normal and Poisson variates at a few nanoseconds each.</summary>
internal static class NoiseSampler
{
    private const double MinMeanForExpansion = 24;

    /// <summary>Two arrays of the same length, by Box and Muller's transform.</summary>
    public static void FillNormal(ref RandomStream random, Span<float> first, Span<float> second)
    {
        var width = Vector<float>.Count;
        Span<float> radii = stackalloc float[width];
        Span<float> angles = stackalloc float[width];
        for (var start = 0; start < first.Length; start += width)
        {
            var count = Math.Min(width, first.Length - start);
            for (var lane = 0; lane < count; lane++)
                (radii[lane], angles[lane]) = UniformAndAngle(random.NextBits());

            var radius = Vector.SquareRoot(-2 * Vector.Log(new Vector<float>(radii)));
            var (sin, cos) = Vector.SinCos(new Vector<float>(angles));
            (radius * cos).CopyTo(angles);
            angles[..count].CopyTo(first[start..]);
            (radius * sin).CopyTo(angles);
            angles[..count].CopyTo(second[start..]);
        }
    }

    public static (float Uniform, float Angle) UniformAndAngle(ulong bits) =>
        (((long)(bits >> 24) + 0.5f) / (1L << 40), (int)(bits & 0xFFFFFF) * (2 * MathF.PI / (1 << 24)));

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
        var probability = Math.Exp(-mean);
        for (var left = random.NextUniform() - probability; left > 0 && probability > 0; left -= probability)
            probability *= mean / ++count;
        return count - mean;
    }
}
