using CbctGrid.Core;
using CbctGrid.Core.Threading;
using CbctGrid.Core.Volumes;

namespace CbctGrid.Quality.Images;

/// <summary>
/// How much a volume looks like a reference on the same grid. Slices are compared in 2D, and their pixels pooled.
/// </summary>
/// <param name="Ssim">Structural similarity, Wang et al. 2004.</param>
/// <param name="Fsim">Feature similarity, Zhang et al. 2011; null if neither has any feature.</param>
/// <param name="EdgePreservation">The share of the reference's edge pixels that the volume has too; null if it has none.</param>
/// <param name="EdgeGeneration">The volume's edge pixels over the reference's.</param>
internal sealed record Similarity(double Ssim, double? Fsim, double? EdgePreservation, double? EdgeGeneration)
{
    private const int SsimRadius = 5;

    /// <summary>
    /// The window is the range of values that stands for black to white; all three measures have constants that depend on it.
    /// </summary>
    public static Similarity Of(Volume volume, Volume reference, Region region, (double Low, double High) window, Workers workers)
    {
        if (!(window.High > window.Low))
            throw new InputException("The reference has one value only, or the window is empty. Give a window from low to high.");
        var slices = region.Slices();
        var sums = new double[slices.Length][];
        workers.For(slices.Length, index =>
        {
            var k = slices[index];
            var (ours, theirs, inside) = (
                Plane.Of(volume, k, window.Low, window.High),
                Plane.Of(reference, k, window.Low, window.High),
                region.Slice(k).ToArray()
            );
            var (ssim, pixels) = StructuralSums(ours, theirs, inside);
            var (fsim, weight) = FeatureSimilarity.Sums(ours, theirs, inside);
            var (ourEdges, theirEdges) = (Canny.Edges(ours), Canny.Edges(theirs));
            double Count(Func<int, bool> test) => Enumerable.Range(0, inside.Length).Count(n => inside[n] && test(n));
            sums[index] =
            [
                ssim,
                pixels,
                fsim,
                weight,
                Count(n => ourEdges[n] && theirEdges[n]),
                Count(n => ourEdges[n]),
                Count(n => theirEdges[n]),
            ];
        });
        double? Ratio(int above, int below) =>
            sums.Sum(sum => sum[below]) is > 0 and var total ? sums.Sum(sum => sum[above]) / total : null;
        return new(
            Ratio(0, 1)
                ?? throw new InputException($"SSIM needs pixels that are at least {SsimRadius} from the border of a slice."),
            Ratio(2, 3),
            Ratio(4, 6),
            Ratio(5, 6)
        );
    }

    /// <summary>With the authors' 11 x 11 Gaussian window, wherever it fits in the slice.</summary>
    private static (double Sum, int Pixels) StructuralSums(Plane a, Plane b, bool[] inside)
    {
        const double C1 = 0.01 * 0.01,
            C2 = 0.03 * 0.03;
        static Plane Local(Plane plane) => plane.Blurred(1.5, SsimRadius);
        var (meanA, meanB, squareA, squareB, product) = (
            Local(a),
            Local(b),
            Local(a.Times(a)),
            Local(b.Times(b)),
            Local(a.Times(b))
        );
        var (sum, pixels) = (0.0, 0);
        for (var y = SsimRadius; y < a.Height - SsimRadius; y++)
        {
            for (var x = SsimRadius; x < a.Width - SsimRadius; x++)
            {
                if (!inside[y * a.Width + x])
                    continue;
                var (cross, power) = (meanA[x, y] * meanB[x, y], meanA[x, y] * meanA[x, y] + meanB[x, y] * meanB[x, y]);
                sum +=
                    (2 * cross + C1)
                    * (2 * (product[x, y] - cross) + C2)
                    / ((power + C1) * (squareA[x, y] + squareB[x, y] - power + C2));
                pixels++;
            }
        }

        return (sum, pixels);
    }
}
