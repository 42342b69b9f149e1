using CbctGrid.Core.Geometry;

namespace CbctGrid.Transport.Scatter;

/// <summary>
/// Fits a parabola round each pixel with Gaussian weights, along the columns and then along the rows. Unlike a blur, that
/// neither flattens a peak nor bends the image at the detector's edges.
/// </summary>
internal sealed class Smoother(DetectorSize size)
{
    private const double SigmaPixels = 2.5;

    private readonly double[][] across = Weights(size.Columns);
    private readonly double[][] down = Weights(size.Rows);

    public double[] Apply(double[] image)
    {
        var half = new double[image.Length];
        var result = new double[image.Length];
        for (var pixel = 0; pixel < image.Length; pixel++)
        {
            var (row, column) = Math.DivRem(pixel, size.Columns);
            for (var from = 0; from < size.Columns; from++)
                half[pixel] += across[column][from] * image[row * size.Columns + from];
        }

        for (var pixel = 0; pixel < image.Length; pixel++)
        {
            var (row, column) = Math.DivRem(pixel, size.Columns);
            for (var from = 0; from < size.Rows; from++)
                result[pixel] += down[row][from] * half[from * size.Columns + column];
        }

        return result;
    }

    /// <summary>For each place, what each sample adds to the fit's value there.</summary>
    private static double[][] Weights(int count) =>
        [
            .. Enumerable
                .Range(0, count)
                .Select(place =>
                {
                    var offsets = Enumerable.Range(0, count).Select(from => (from - place) / SigmaPixels).ToArray();
                    if (count < 3)
                        return offsets.Select(x => x == 0 ? 1.0 : 0).ToArray();
                    static Vec3 Powers(double x) => new(1, x, x * x);
                    Vec3 Moments(int power) =>
                        offsets.Aggregate(default(Vec3), (sum, x) => sum + Math.Exp(-x * x / 2) * Math.Pow(x, power) * Powers(x));
                    var constantTerm = new Matrix3(Moments(0), Moments(1), Moments(2)).Inverse().X;
                    return [.. offsets.Select(x => Math.Exp(-x * x / 2) * constantTerm.Dot(Powers(x)))];
                }),
        ];
}
