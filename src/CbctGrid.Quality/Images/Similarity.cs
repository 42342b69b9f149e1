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
    private const int Tiles = 4;
    private const int TileSide = 8;

    /// <summary>The window is the range of values that stands for black to white; all three measures have constants that depend on it.</summary>
    public static Similarity Of(
        Volume volume,
        Volume reference,
        Region region,
        (double Low, double High) window,
        Workers workers
    ) => Pooled(InGroups(volume, reference, region, window, groups: 1, (_, _, _) => 0, workers));

    /// <summary>
    /// The same, and again with each of 16 groups of pixels left out, for a jackknife. Neighbouring pixels share their noise, so a
    /// group is made of tiles. The tiles change groups from slice to slice, so that every group sees all of the anatomy.
    /// </summary>
    public static (Similarity All, Similarity[] LeftOut) WithReplicates(
        Volume volume,
        Volume reference,
        Region region,
        (double Low, double High) window,
        Workers workers
    )
    {
        static int GroupOf(int x, int y, int slice) =>
            (x / TileSide % Tiles + Tiles * (y / TileSide % Tiles) + 5 * slice) % (Tiles * Tiles);
        var sums = InGroups(volume, reference, region, window, Tiles * Tiles, GroupOf, workers);
        return (Pooled(sums), [.. sums.Select((_, left) => Pooled(sums.Where((_, group) => group != left)))]);
    }

    private static Similarity Pooled(IEnumerable<Sums> groups)
    {
        var (ssim, fsim, kept, made) = groups.Aggregate((a, b) => a + b);
        if (ssim.Value is null)
            throw new InputException($"SSIM needs pixels that are at least {SsimRadius} from the border of a slice.");
        return new(ssim.Value.Value, fsim.Value, kept.Value, made.Value);
    }

    private static Sums[] InGroups(
        Volume volume,
        Volume reference,
        Region region,
        (double Low, double High) window,
        int groups,
        Func<int, int, int, int> groupAt,
        Workers workers
    )
    {
        if (!(window.High > window.Low))
            throw new InputException("The reference has one value only, or the window is empty. Give a window from low to high.");
        var slices = region.Slices();
        var width = volume.Grid.Nx;
        var sums = new Sums[slices.Length][];
        workers.For(slices.Length, index =>
        {
            var k = slices[index];
            int[] groupOf =
            [
                .. region
                    .Slice(k)
                    .ToArray()
                    .Select((isInside, pixel) => isInside ? groupAt(pixel % width, pixel / width, k) : -1),
            ];
            sums[index] = InSlice(
                Plane.Of(volume, k, window.Low, window.High),
                Plane.Of(reference, k, window.Low, window.High),
                groupOf,
                groups
            );
        });
        return
        [
            .. Enumerable.Range(0, groups).Select(group => sums.Aggregate(default(Sums), (sum, slice) => sum + slice[group])),
        ];
    }

    private static Sums[] InSlice(Plane ours, Plane theirs, int[] groupOf, int groups)
    {
        var sums = StructuralSums(ours, theirs, groupOf, groups)
            .Zip(FeatureSimilarity.Sums(ours, theirs, groupOf, groups), (ssim, fsim) => new Sums(ssim, fsim, default, default))
            .ToArray();
        var ourEdges = Canny.Edges(ours);
        var theirEdges = Canny.Edges(theirs);
        foreach (var (pixel, group) in groupOf.Index().Where(each => each.Item >= 0))
        {
            var isOurs = ourEdges[pixel] ? 1 : 0;
            var isTheirs = theirEdges[pixel] ? 1 : 0;
            sums[group] += new Sums(default, default, new(isOurs * isTheirs, isTheirs), new(isOurs, isTheirs));
        }

        return sums;
    }

    /// <summary>With the authors' 11 x 11 Gaussian window, wherever it fits in the slice.</summary>
    private static Quotient[] StructuralSums(Plane a, Plane b, int[] groupOf, int groups)
    {
        const double C1 = 0.01 * 0.01;
        const double C2 = 0.03 * 0.03;
        static Plane Local(Plane plane) => plane.Blurred(1.5, SsimRadius);
        var meanA = Local(a);
        var meanB = Local(b);
        var squareA = Local(a.Times(a));
        var squareB = Local(b.Times(b));
        var product = Local(a.Times(b));
        var sums = new Quotient[groups];
        for (var y = SsimRadius; y < a.Height - SsimRadius; y++)
        {
            for (var x = SsimRadius; x < a.Width - SsimRadius; x++)
            {
                var group = groupOf[y * a.Width + x];
                if (group < 0)
                    continue;
                var cross = meanA[x, y] * meanB[x, y];
                var power = meanA[x, y] * meanA[x, y] + meanB[x, y] * meanB[x, y];
                var ssim =
                    (2 * cross + C1)
                    * (2 * (product[x, y] - cross) + C2)
                    / ((power + C1) * (squareA[x, y] + squareB[x, y] - power + C2));
                sums[group] += new Quotient(ssim, 1);
            }
        }

        return sums;
    }

    private readonly record struct Sums(Quotient Ssim, Quotient Fsim, Quotient EdgesKept, Quotient EdgesMade)
    {
        public static Sums operator +(Sums a, Sums b) =>
            new(a.Ssim + b.Ssim, a.Fsim + b.Fsim, a.EdgesKept + b.EdgesKept, a.EdgesMade + b.EdgesMade);
    }
}
