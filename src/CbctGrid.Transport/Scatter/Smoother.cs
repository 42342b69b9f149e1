using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using CbctGrid.Core.Geometry;
using CbctGrid.Transport.Lanes;

namespace CbctGrid.Transport.Scatter;

/// <summary>
/// Fits a parabola round each pixel with Gaussian weights, along the columns and then along the rows. Unlike a blur, that
/// neither flattens a peak nor bends the image at the detector's edges.
/// </summary>
internal sealed class Smoother(DetectorSize size)
{
    private const double SigmaPixels = 2.5;

    private static readonly ConcurrentDictionary<int, double[][]> Made = [];

    private readonly double[][] across = Made.GetOrAdd(size.Columns, Weights);
    private readonly double[][] down = Made.GetOrAdd(size.Rows, Weights);

    public double[] Apply(double[] image) => Pass(Pass(image, across), down);

    /// <summary>Smooths along the image's rows, and transposes it.</summary>
    [MethodImpl(Wide.Hot)]
    private static double[] Pass(double[] image, double[][] weights)
    {
        var result = new double[image.Length];
        var rows = image.Length / weights.Length;
        for (var row = 0; row < rows; row++)
        {
            var line = image.AsSpan(row * weights.Length, weights.Length);
            for (var place = 0; place < line.Length; place++)
            {
                var taps = weights[place];
                var sum = 0.0;
                for (var from = 0; from < line.Length; from++)
                    sum += taps[from] * line[from];
                result[place * rows + row] = sum;
            }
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
