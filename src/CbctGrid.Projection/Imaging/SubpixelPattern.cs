using System.Collections.Concurrent;
using MathNet.Numerics.Distributions;

namespace CbctGrid.Projection.Imaging;

/// <summary>One of the rays that sample a pixel.</summary>
/// <param name="Column">Its offset within the pixel, in pixels.</param>
/// <param name="Row">The same along the rows.</param>
/// <param name="SpotU">A standard normal offset, for the focal spot.</param>
/// <param name="SpotV">The same along the rows.</param>
/// <param name="BlurU">A standard normal offset, for the detector's blur.</param>
/// <param name="BlurV">The same along the rows.</param>
internal readonly record struct SubpixelRay(double Column, double Row, double SpotU, double SpotV, double BlurU, double BlurV);

/// <summary>
/// Evenly spread rays over the six dimensions of pixel, focal spot and blur. The pixel is sampled by a Fibonacci lattice,
/// which has no direction in which its points line up for a wire to slip between.
/// </summary>
internal static class SubpixelPattern
{
    public const int MostRays = 4181;

    private const int RaysAcrossFineBody = 48;

    private static readonly int[] Fibonacci = [13, 21, 34, 55, 89, 144, 233, 377, 610, 987, 1597, 2584, MostRays];
    private static readonly ConcurrentDictionary<int, SubpixelRay[]> Patterns = new();

    /// <summary>Enough rays that a body of this width, in pixels, is met by a few dozen.</summary>
    public static SubpixelRay[] For(double widthInPixels)
    {
        var index = 1;
        while (index < Fibonacci.Length - 1 && Fibonacci[index] < RaysAcrossFineBody / widthInPixels)
            index++;
        return Patterns.GetOrAdd(index, Build);
    }

    private static SubpixelRay[] Build(int index)
    {
        var (count, stride) = (Fibonacci[index], Fibonacci[index - 1]);
        var quantiles = Enumerable.Range(0, count).Select(i => Normal.InvCDF(0, 1, (i + 0.5) / count)).ToArray();
        var spread = Math.Sqrt(quantiles.Average(q => q * q));

        // Each normal dimension takes every quantile once, in the order of a Kronecker sequence of its own.
        double[] Shuffled(double irrational)
        {
            var values = new double[count];
            foreach (var (rank, ray) in Enumerable.Range(0, count).OrderBy(i => (i + 0.5) * irrational % 1).Index())
                values[ray] = quantiles[rank] / spread;
            return values;
        }

        var (spotU, spotV, blurU, blurV) = (Shuffled(Math.Sqrt(2)), Shuffled(Math.Sqrt(7)), Shuffled(Math.Sqrt(3)), Shuffled(Math.Sqrt(11)));
        return [.. Enumerable.Range(0, count).Select(i => new SubpixelRay(
            (i + 0.5) / count - 0.5, (i * stride % count + 0.5) / count - 0.5, spotU[i], spotV[i], blurU[i], blurV[i]))];
    }
}
