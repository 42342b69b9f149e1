using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using CbctGrid.Core;
using CbctGrid.Core.Geometry;
using CbctGrid.Transport.Lanes;
using CbctGrid.Transport.Tallies;

namespace CbctGrid.Transport.Scatter;

/// <summary>
/// The scatter of one view on coarse pixels, kept apart for the groups of histories of <see cref="GroupedScores"/>. A score may be
/// negative. The sums are integers, so batches add exactly in any order.
/// </summary>
internal sealed class ScatterTally(DetectorSize size)
{
    /// <summary>A ray may weigh a millionth of a photon. A batch's sum of squares still fits in 64 bits.</summary>
    public const float UnitsPerKev = 1 << 26;

    private const int Groups = GroupedScores.Groups;

    private readonly Int128[] sums = new Int128[size.Pixels * Groups + 1];

    /// <summary>It has no cells, and only counts the histories.</summary>
    private readonly GroupedScores histories = new(0);

    /// <summary>Where one batch collects its signals, group fastest and then pixel, and last the squared signals of all its photons.</summary>
    public static long[] NewSheet(DetectorSize size) => new long[size.Pixels * Groups + 1];

    /// <summary>Adds a batch whose histories were dealt from <paramref name="firstGroup"/> on.</summary>
    [MethodImpl(Wide.Hot)]
    public void Add(long[] sheet, int firstGroup, int count)
    {
        lock (sums)
        {
            histories.Add([], firstGroup, count);
            for (var index = 0; index < sheet.Length; index++)
                sums[index] += sheet[index];
        }
    }

    /// <summary>The sum of some pixels before smoothing, in keV or counts per history.</summary>
    public Estimate Mean(params IEnumerable<int> pixels) =>
        histories.Mean(group => pixels.Sum(pixel => Sum(pixel * Groups + group)));

    /// <summary>The smoothed mean.</summary>
    public ScatterImage Smoothed()
    {
        var images = Images();
        var whole = new double[size.Pixels];
        foreach (var image in images)
            TensorPrimitives.Add(whole, image, whole);
        var total = TensorPrimitives.Sum(whole);
        var count = histories.Histories;
        var smooth = new Smoother(size).Apply(whole);
        return new(
            size,
            [.. smooth.Select(sum => (float)Math.Max(0, sum / count))],
            total > 0 ? Sum(sums.Length - 1) / total : 0
        );
    }

    /// <summary>The root mean square of the pixels' standard errors over that of their values, after smoothing.</summary>
    [MethodImpl(Wide.Hot)]
    public double RelativeError()
    {
        var groups = Array.ConvertAll(Images(), new Smoother(size).Apply);
        var mean = new double[size.Pixels];
        var count = (double)histories.Histories;
        foreach (var image in groups)
            TensorPrimitives.MultiplyAdd(image, 1 / count, mean, mean);

        // As in GroupedScores.Mean, for all the pixels at once.
        var deviations = new double[size.Pixels];
        var spread = 0.0;
        var filled = 0;
        for (var group = 0; group < Groups; group++)
        {
            var own = histories.HistoriesIn(group);
            if (own == 0)
                continue;
            TensorPrimitives.MultiplyAdd(mean, -own, groups[group], deviations);
            spread += TensorPrimitives.SumOfSquares(deviations) / own;
            filled++;
        }

        var signal = TensorPrimitives.SumOfSquares(mean);
        return !(signal > 0) ? 0
            : filled > 1 ? Math.Sqrt(spread / (filled - 1) / count / signal)
            : 1;
    }

    private double Sum(int index) => (double)sums[index] / UnitsPerKev;

    /// <summary>Each group's sums.</summary>
    [MethodImpl(Wide.Hot)]
    private double[][] Images()
    {
        var images = new double[Groups][];
        for (var group = 0; group < Groups; group++)
        {
            images[group] = new double[size.Pixels];
            for (var pixel = 0; pixel < size.Pixels; pixel++)
                images[group][pixel] = Sum(pixel * Groups + group);
        }

        return images;
    }
}
