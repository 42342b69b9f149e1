using System.Numerics;
using CbctGrid.Core;

namespace CbctGrid.Quality.Resolution;

/// <summary>Resolution across a line. Frequencies are in cycles per mm.</summary>
/// <param name="Lsf">The line spread function against mm, with an area of 1.</param>
/// <param name="Mtf">The magnitude of its Fourier transform.</param>
/// <param name="Mtf50">Where the MTF first falls to 0.5.</param>
/// <param name="Mtf10">Where it first falls to 0.1; null if it does not within twice the Nyquist frequency.</param>
internal record LineResolution(Curve Lsf, Curve Mtf, Estimate Mtf50, Estimate? Mtf10);

/// <summary>
/// From a line's crossings to its MTF. The line crosses each slice at another fraction of a voxel, so the voxels of all slices
/// together sample its image finely. They are Fourier-transformed where they lie, with no binning to blur them.
/// </summary>
internal static class LineSpread
{
    private const int Groups = 12;
    private const int Frequencies = 201;

    /// <summary>Null if the crossings do not fix MTF50.</summary>
    /// <param name="groups">From <see cref="Deal"/>.</param>
    /// <param name="windowMm">The radius that they hold.</param>
    /// <param name="pitch">Of the voxels along the measured axis.</param>
    /// <param name="rowStep">How far apart those lie at right angles to the line.</param>
    public static LineResolution? Resolution(WireCrossing[][] groups, double windowMm, double pitch, double rowStep)
    {
        var mtf = Transform(groups, crossing => crossing.Samples, pitch);
        return Fall(mtf, 0.5) is { } mtf50 && mtf50.Stderr < mtf50.Value / 4
            ? new(Bin(groups, windowMm, rowStep), mtf, mtf50, Fall(mtf, 0.1))
            : null;
    }

    /// <summary>Where a curve first falls to a level; null if it does not.</summary>
    public static Estimate? Fall(Curve curve, double level)
    {
        var found = curve.Derive(y => curve.FirstFall(y, level));
        return double.IsFinite(found.Stderr + found.Value) ? found : null;
    }

    /// <summary>
    /// Runs of neighbouring slices are dealt to the groups in turn, so that correlated noise counts as error and a slow trend
    /// does not.
    /// </summary>
    public static WireCrossing[][] Deal(WireCrossing[] crossings)
    {
        var runs = Groups * Math.Max(1, crossings.Length / (5 * Groups));
        return
        [
            .. crossings
                .Index()
                .GroupBy(c => c.Index * runs / crossings.Length % Groups, c => c.Item)
                .Select(group => group.ToArray()),
        ];
    }

    public static Curve Transform(WireCrossing[][] groups, Func<WireCrossing, IEnumerable<WireSample>> samplesOf, double pitch)
    {
        var step = 1 / pitch / (Frequencies - 1);
        var sums = groups
            .Select(group =>
            {
                var sum = new Complex[Frequencies];
                foreach (var sample in group.SelectMany(samplesOf))
                {
                    Complex term = sample.Value;
                    Complex turn = Complex.FromPolarCoordinates(1, -2 * Math.PI * step * sample.U);
                    for (var f = 0; f < Frequencies; f++, term *= turn)
                        sum[f] += term;
                }

                return sum;
            })
            .ToArray();

        double[] Without(int left)
        {
            var magnitudes = Enumerable
                .Range(0, Frequencies)
                .Select(f => sums.Where((_, g) => g != left).Aggregate(Complex.Zero, (total, sum) => total + sum[f]).Magnitude)
                .ToArray();
            return [.. magnitudes.Select(magnitude => magnitude / magnitudes[0])];
        }

        return new(
            [.. Enumerable.Range(0, Frequencies).Select(f => f * step)],
            Without(-1),
            [.. Enumerable.Range(0, sums.Length).Select(Without)]
        );
    }

    /// <summary>The line spread function for display, in bins of a quarter of the step between rows of voxels.</summary>
    private static Curve Bin(WireCrossing[][] groups, double window, double rowStep)
    {
        var width = rowStep / 4;
        var rowSums = groups
            .SelectMany(group => group)
            .SelectMany(crossing =>
                crossing.Samples.GroupBy(
                    sample => Math.Round((sample.U - crossing.Samples[0].U) / rowStep),
                    (_, row) => (U: row.Average(s => s.U), Sum: row.Sum(s => s.Value))
                )
            );
        var bins = rowSums
            .Where(row => Math.Abs(row.U) < window)
            .GroupBy(row => Math.Round(row.U / width))
            .OrderBy(bin => bin.Key)
            .Select(bin => (X: bin.Average(row => row.U), Y: bin.Average(row => row.Sum)))
            .ToArray();
        var area = bins.Zip(bins.Skip(1), (a, b) => (b.X - a.X) * (a.Y + b.Y) / 2).Sum();
        return new([.. bins.Select(bin => bin.X)], [.. bins.Select(bin => bin.Y / area)], []);
    }
}
