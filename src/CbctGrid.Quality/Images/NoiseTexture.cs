using CbctGrid.Core;
using CbctGrid.Core.Threading;
using CbctGrid.Core.Volumes;

namespace CbctGrid.Quality.Images;

/// <summary>The noise power spectrum of whole slices, each less its own Gaussian blur, within a region of any shape.</summary>
/// <param name="Radial">In the volume's unit squared times mm2, against cycles per mm.</param>
/// <param name="PeakRatio">The 2D spectrum's maximum over the radial one's (NMMR). Stripes and grids raise it, and so do few
/// slices.</param>
internal sealed record NoiseTexture(Curve Radial, double PeakRatio)
{
    public const double DefaultSigmaVoxels = 5;

    public static NoiseTexture Of(Volume volume, Region region, Workers workers, double sigmaVoxels = DefaultSigmaVoxels)
    {
        // Outside the region's box there are only zeros, which would refine the frequencies and add nothing.
        var box = Components.Box(region, region.Indices());
        var width = box.Size.I;
        var height = box.Size.J;
        var spacing = volume.Grid.Spacing();
        if (Math.Min(width, height) < 8)
            throw new InputException("A noise power spectrum needs a region at least 8 voxels wide and high.");
        var power = new double[width * height];
        var radius = (int)Math.Ceiling(4 * sigmaVoxels);
        foreach (var batch in region.Slices().Chunk(16))
        {
            var spectra = new System.Numerics.Complex[batch.Length][];
            workers.For(batch.Length, index =>
            {
                Plane Cut(Func<int, double> valueAt) =>
                    Plane.From(width, height, (x, y) =>
                        volume.Grid.IndexOf(box.First.I + x, box.First.J + y, batch[index]) is var n && region.Inside[n]
                            ? valueAt(n)
                            : 0
                    );
                var values = Cut(n => volume.Values[n]);
                var mask = Cut(_ => 1);
                // The blur takes in only the region, so that what surrounds it leaves no rim.
                var blurred = values.Blurred(sigmaVoxels, radius);
                var weight = mask.Blurred(sigmaVoxels, radius);
                spectra[index] = values
                    .Map((x, y) => mask[x, y] > 0 ? values[x, y] - blurred[x, y] / weight[x, y] : 0)
                    .Spectrum();
            });
            foreach (var spectrum in spectra)
            {
                for (var n = 0; n < power.Length; n++)
                    power[n] += spectrum[n].Real * spectrum[n].Real + spectrum[n].Imaginary * spectrum[n].Imaginary;
            }
        }

        var scale = spacing.X * spacing.Y / region.Count;
        var step = 1 / Math.Min(width * spacing.X, height * spacing.Y);
        var rings = Enumerable
            .Range(0, power.Length)
            .GroupBy(n =>
                Math.Round(
                    double.Hypot(
                        Fourier.Frequency(n % width, width) / spacing.X,
                        Fourier.Frequency(n / width, height) / spacing.Y
                    ) / step
                )
            )
            .Where(ring => ring.Key > 0 && ring.Key * step <= 0.5001 / Math.Max(spacing.X, spacing.Y))
            .OrderBy(ring => ring.Key)
            .ToArray();
        double[] radial = [.. rings.Select(ring => scale * ring.Average(n => power[n]))];
        if (!radial.Any(value => value > 0))
            throw new InputException("The region has no noise.");
        return new(new([.. rings.Select(ring => ring.Key * step)], radial, []), scale * power.Max() / radial.Max());
    }

    /// <summary>NCC: Pearson's correlation with a reference's radial spectrum.</summary>
    public double Correlation(NoiseTexture reference) =>
        MathNet.Numerics.Statistics.Correlation.Pearson(At(reference), reference.Radial.Y);

    /// <summary>
    /// NMPE: the mean size of the difference from a reference's radial spectrum, in percent of that one's maximum.
    /// </summary>
    public double PercentError(NoiseTexture reference) =>
        100 * At(reference).Zip(reference.Radial.Y, (a, b) => Math.Abs(a - b)).Average() / reference.Radial.Y.Max();

    /// <summary>A region of another size has other frequencies.</summary>
    private double[] At(NoiseTexture reference)
    {
        var line = MathNet.Numerics.Interpolate.Linear(Radial.X, Radial.Y);
        return [.. reference.Radial.X.Select(frequency => line.Interpolate(Math.Clamp(frequency, Radial.X[0], Radial.X[^1])))];
    }
}
