using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using CbctGrid.Core.Geometry;
using CbctGrid.Projection.Imaging;
using CbctGrid.Transport.Tallies;

namespace CbctGrid.Transport.Scatter;

/// <summary>The expected scatter of one view on coarse pixels that tile the detector.</summary>
/// <param name="Size">The coarse pixels.</param>
/// <param name="Values">The signal in each, in keV or counts, per photon emitted into the beam.</param>
/// <param name="VariancePerSignal">The mean square of a photon's signal over its mean, which sets the noise that scatter
/// adds.</param>
internal sealed record ScatterImage(DetectorSize Size, float[] Values, double VariancePerSignal)
{
    /// <summary>Nearly square coarse pixels that tile a detector, and the view that has them.</summary>
    public static (DetectorSize Size, View View) Tiling(View view, DetectorSize fine, int alongLongerSide)
    {
        var width = fine.Columns * view.ColumnStep.Length();
        var height = fine.Rows * view.RowStep.Length();
        int Count(double extent, int pixels) =>
            Math.Clamp((int)Math.Round(alongLongerSide * extent / Math.Max(width, height)), 1, pixels);
        var size = new DetectorSize(Count(width, fine.Columns), Count(height, fine.Rows));
        return (size, Coarsened(view, fine, size));
    }

    /// <summary>The same detector in other pixels.</summary>
    public static View Coarsened(View view, DetectorSize fine, DetectorSize coarse) =>
        view with
        {
            ColumnStep = view.ColumnStep * fine.Columns / coarse.Columns,
            RowStep = view.RowStep * fine.Rows / coarse.Rows,
        };

    /// <summary>Blends in logarithms, where scatter changes most evenly from view to view. The weights sum to 1.</summary>
    public static ScatterImage Blend(IReadOnlyList<(ScatterImage Image, double Weight)> parts)
    {
        // The offset keeps a nearly empty pixel in one part from deciding the result.
        var offset = 0.02 * parts.Average(part => part.Image.Values.Average()) + 1e-30;
        var values = Enumerable
            .Range(0, parts[0].Image.Values.Length)
            .Select(pixel =>
                (float)
                    Math.Max(0, Math.Exp(parts.Sum(part => part.Weight * Math.Log(part.Image.Values[pixel] + offset))) - offset)
            );
        return new(parts[0].Image.Size, [.. values], parts.MaxBy(part => part.Weight).Image.VariancePerSignal);
    }

    /// <summary>
    /// Adds this scatter, and the noise that it brings, to the primary signal of a beam of some <see cref="Dose.BeamOutput.Steradians"/>.
    /// </summary>
    /// <remarks>The two parts are also written out, in the units of <see cref="ImageTally"/>. What a grid scatters of the primary beam joins the scatter, and the air scan.</remarks>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddTo(
        DetectorSignal primary,
        double solidAngle,
        DetectorModel detector,
        GridScatter? grid,
        Span<float> primaryImage,
        Span<float> scatterImage
    )
    {
        var scatter = scatterImage;
        Upsample(primary.Size, scatter);
        for (var pixel = 0; grid is not null && pixel < scatter.Length; pixel++)
        {
            if (primary.Air[pixel] <= 0)
                continue;
            scatter[pixel] +=
                (float)(primary.Mean[pixel] / solidAngle) * grid.At(pixel, primary.Mean[pixel] / primary.Air[pixel]);
            primary.Air[pixel] *= 1 + grid.InAir(pixel);
        }

        var units = ImageTally.UnitsPerSignal(detector.Response);
        TensorPrimitives.Multiply(primary.Mean, (float)(units / solidAngle), primaryImage);
        TensorPrimitives.MultiplyAdd(scatter, (float)solidAngle, primary.Mean, primary.Mean);
        TensorPrimitives.MultiplyAdd(scatter, (float)(solidAngle * VariancePerSignal), primary.Variance, primary.Variance);
        TensorPrimitives.Multiply(scatter, (float)units, scatterImage);
    }

    /// <summary>
    /// The signal in each of the detector's own pixels, by linear interpolation, which carries on to the edges.
    /// </summary>
    public float[] Upsampled(DetectorSize detector)
    {
        var image = new float[detector.Pixels];
        Upsample(detector, image);
        return image;
    }

    /// <summary>The two coarse pixels that a fine one lies between along one side, and how far it is from the first to the second.</summary>
    private static (int Low, int High, float Along) Between(int fine, int fineCount, int count)
    {
        var at = (fine + 0.5) * count / fineCount - 0.5;
        var low = Math.Clamp((int)at, 0, Math.Max(0, count - 2));
        return (low, Math.Min(low + 1, count - 1), (float)(at - low));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Upsample(DetectorSize detector, Span<float> image)
    {
        var areaShare = (float)Size.Pixels / detector.Pixels;
        var widened = new float[Size.Rows][];
        foreach (ref var row in widened.AsSpan())
            row = new float[detector.Columns];
        for (var column = 0; column < detector.Columns; column++)
        {
            var (low, high, along) = Between(column, detector.Columns, Size.Columns);
            for (var row = 0; row < Size.Rows; row++)
                widened[row][column] =
                    areaShare * float.Lerp(Values[row * Size.Columns + low], Values[row * Size.Columns + high], along);
        }

        for (var row = 0; row < detector.Rows; row++)
        {
            var (low, high, along) = Between(row, detector.Rows, Size.Rows);
            var line = image.Slice(row * detector.Columns, detector.Columns);
            TensorPrimitives.Lerp<float>(widened[low], widened[high], along, line);
            TensorPrimitives.Max(line, 0, line);
        }
    }
}
