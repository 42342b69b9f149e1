using System.Numerics;
using CbctGrid.Core;
using CbctGrid.Core.Volumes;

namespace CbctGrid.Quality.Noise;

/// <summary>A square of voxels in one axial slice, by its first voxel.</summary>
internal readonly record struct Patch(int I, int J, int K);

/// <summary>Noise in axial slices.</summary>
/// <param name="Nps">
/// The radial mean of the 2D noise power spectrum, in the volume's unit squared times mm2, against cycles per mm.
/// </param>
/// <param name="StandardDeviation">In the volume's unit.</param>
/// <param name="MeanFrequency">The centroid of the radial curve, in cycles per mm: higher for finer grain.</param>
internal sealed record NoiseMeasurement(Curve Nps, Estimate StandardDeviation, Estimate MeanFrequency);

/// <summary>The noise power spectrum from patches that hold nothing but noise on a smooth background.</summary>
internal static class NoisePower
{
    public const int MinPatches = 8;

    private const int MaxGroups = 16;
    private const int FittedTerms = 6;

    /// <param name="volume">Axis-aligned.</param>
    /// <param name="patches">Listed so that neighbours are together, as their noise may be correlated.</param>
    /// <param name="side">Of a patch, a power of two.</param>
    public static NoiseMeasurement Measure(Volume volume, IReadOnlyList<Patch> patches, int side)
    {
        var spacing = volume.Grid.Spacing();
        var groupCount = Math.Min(MaxGroups, patches.Count);
        var groups = patches
            .Index()
            .GroupBy(p => p.Index * groupCount / patches.Count, p => Periodogram(volume, p.Item, side))
            .Select(g => g.ToArray())
            .ToArray();

        var step = 1 / (side * Math.Max(spacing.X, spacing.Y));
        var rings = Enumerable
            .Range(0, side * side)
            .ToLookup(bin =>
                (int)
                    Math.Round(
                        double.Hypot(
                            Fourier.Frequency(bin % side, side) / spacing.X,
                            Fourier.Frequency(bin / side, side) / spacing.Y
                        ) / step
                    )
            );
        double[] MeanWithout(int left)
        {
            var kept = groups.Where((_, g) => g != left).SelectMany(group => group).ToArray();
            return [.. Enumerable.Range(0, side * side).Select(bin => kept.Average(power => power[bin]))];
        }

        var all = MeanWithout(-1);
        var replicates = Enumerable.Range(0, groupCount).Select(MeanWithout).ToArray();
        double[] Radial(double[] power) =>
            [.. Enumerable.Range(1, side / 2).Select(ring => spacing.X * spacing.Y * rings[ring].Average(bin => power[bin]))];
        var nps = new Curve(
            [.. Enumerable.Range(1, side / 2).Select(ring => ring * step)],
            Radial(all),
            [.. replicates.Select(Radial)]
        );
        return new(
            nps,
            Deviation(volume, patches, side),
            nps.Derive(power => power.Sum() > 0 ? power.Zip(nps.X, (p, f) => p * f).Sum() / power.Sum() : 0)
        );
    }

    /// <summary>The standard deviation alone, as <see cref="Measure"/> gives it.</summary>
    public static Estimate Deviation(Volume volume, IReadOnlyList<Patch> patches, int side)
    {
        var groupCount = Math.Min(MaxGroups, patches.Count);
        var groups = patches
            .Index()
            .GroupBy(p => p.Index * groupCount / patches.Count, p => Detrended(volume, p.Item, side).Sum(value => value * value))
            .Select(group => (Squares: group.Sum(), Patches: group.Count()))
            .ToArray();
        var squares = groups.Sum(group => group.Squares);
        double Of(double sum, int count) => Math.Sqrt(sum / count / (side * side - FittedTerms));
        return Estimate.Jackknife(
            Of(squares, patches.Count),
            [.. groups.Select(left => Of(squares - left.Squares, patches.Count - left.Patches))]
        );
    }

    private static double[] Periodogram(Volume volume, Patch patch, int side)
    {
        var values = Array.ConvertAll(Detrended(volume, patch, side), value => new Complex(value, 0));
        Fourier.Forward(values, side, side);
        return [.. values.Select(value => (value.Real * value.Real + value.Imaginary * value.Imaginary) / (side * side))];
    }

    private static double[] Detrended(Volume volume, Patch patch, int side)
    {
        var samples = Enumerable
            .Range(0, side * side)
            .Select(n =>
                (
                    U: 2.0 * (n % side) / side - 1,
                    V: 2.0 * (n / side) / side - 1,
                    Value: (double)volume[patch.I + n % side, patch.J + n / side, patch.K]
                )
            )
            .ToArray();
        var background = new QuadraticSurface(samples);
        return Array.ConvertAll(samples, sample => sample.Value - background.At(sample.U, sample.V));
    }
}
