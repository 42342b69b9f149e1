using CbctGrid.Core.Geometry;

namespace CbctGrid.Reconstruction.Corrections;

/// <summary>One view on coarse pixels, for a <see cref="ScatterKernel"/>.</summary>
/// <param name="Size">The pixels.</param>
/// <param name="PitchMm">Their size along the columns and the rows.</param>
/// <param name="Air">The air scan's signal.</param>
/// <param name="LineIntegrals">As they were measured.</param>
internal sealed record KernelSource(DetectorSize Size, (double Column, double Row) PitchMm, float[] Air, float[] LineIntegrals);

/// <summary>Scatter as a Gaussian blur of the air scan times p exp(-p), which goes with the photons that scatter once.</summary>
/// <param name="Amplitude">The Gaussian's area.</param>
/// <param name="WidthMm">Its standard deviation on the detector.</param>
/// <param name="Asymmetry">The share of the attenuation that is taken where scatter lands and not where it starts. Without it, the
/// thin rim of a torso seems to flood the middle, and the best kernel is no blur at all.</param>
internal sealed record ScatterKernel(double Amplitude, double WidthMm, double Asymmetry = 0)
{
    /// <summary>
    /// Minimises the squares of the error in scatter over the primary, which is the error in the line integral. The second result
    /// leaves out each view in turn.
    /// </summary>
    public static (ScatterKernel All, ScatterKernel[] Replicates) Fit(
        IReadOnlyList<(KernelSource Source, float[] Primary, float[] Scatter)> views
    )
    {
        var shapes = (
            from width in Enumerable.Range(0, 31)
            from asymmetry in Enumerable.Range(0, 10)
            let kernel = new ScatterKernel(1, 5 * Math.Pow(100, width / 30.0), asymmetry / 10.0)
            select (
                Kernel: kernel,
                Sums: views
                    .Select(view =>
                        kernel
                            .Apply(view.Source)
                            .Zip(view.Scatter, view.Primary)
                            .Where(pixel => pixel.Third > 0)
                            .Select(pixel =>
                                (Unit: (double)pixel.First / pixel.Third, Wanted: (double)pixel.Second / pixel.Third)
                            )
                            .Aggregate((Cross: 0.0, Square: 1e-300), (sum, p) =>
                                (sum.Cross + p.Unit * p.Wanted, sum.Square + p.Unit * p.Unit)
                            )
                    )
                    .ToArray()
            )
        ).ToArray();
        ScatterKernel Without(int left) =>
            shapes
                .Select(shape =>
                {
                    var kept = shape.Sums.Where((_, view) => view != left || views.Count == 1).ToArray();
                    var cross = kept.Sum(sum => sum.Cross);
                    var square = kept.Sum(sum => sum.Square);
                    return (Kernel: shape.Kernel with { Amplitude = cross / square }, Explained: cross * cross / square);
                })
                .MaxBy(fit => fit.Explained)
                .Kernel;
        return (Without(-1), [.. views.Select((_, left) => Without(left))]);
    }

    /// <summary>The scatter, in the units of the air scan. Nothing is emitted beyond the detector.</summary>
    public float[] Apply(KernelSource source)
    {
        var (columns, rows) = source.Size;
        float[] Along(float[] image, int count, int stride, double pitch, double scale)
        {
            double Tap(int step) => Math.Exp(-Math.Pow(step * pitch / WidthMm, 2) / 2);
            var total = 1 + 2 * Enumerable.Range(1, (int)(6 * WidthMm / pitch) + 1).Sum(Tap);
            var taps = Enumerable.Range(0, count).Select(step => (float)(scale * Tap(step) / total)).ToArray();
            var blurred = new float[image.Length];
            for (var pixel = 0; pixel < image.Length; pixel++)
            {
                for (int at = pixel / stride % count, other = 0; other < count; other++)
                    blurred[pixel] += taps[Math.Abs(other - at)] * image[pixel + (other - at) * stride];
            }

            return blurred;
        }

        float[] emission =
        [
            .. source.Air.Zip(source.LineIntegrals, (air, p) => p > 0 ? air * p * (float)Math.Exp((Asymmetry - 1) * p) : 0),
        ];
        var spread = Along(Along(emission, columns, 1, source.PitchMm.Column, 1), rows, columns, source.PitchMm.Row, Amplitude);
        return [.. spread.Zip(source.LineIntegrals, (scatter, p) => scatter * (float)Math.Exp(-Asymmetry * Math.Max(0, p)))];
    }
}
