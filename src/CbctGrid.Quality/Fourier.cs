using System.Numerics;
using FftFlat;

namespace CbctGrid.Quality;

/// <summary>Discrete Fourier transforms of arrays whose sides are powers of two, in place, with the first index changing fastest.</summary>
internal static class Fourier
{
    /// <summary>Not scaled.</summary>
    public static void Forward(Complex[] values, params int[] sides) => Transform(values, sides, inverse: false);

    /// <summary>Scaled so that it undoes <see cref="Forward"/>.</summary>
    public static void Inverse(Complex[] values, params int[] sides) => Transform(values, sides, inverse: true);

    /// <summary>The frequency of a bin, in cycles per sample, from -1/2 up to 1/2.</summary>
    public static double Frequency(int bin, int side) => (2 * bin < side ? bin : bin - side) / (double)side;

    private static void Transform(Complex[] values, int[] sides, bool inverse)
    {
        var stride = 1;
        foreach (var side in sides.Where(side => side > 1))
        {
            var (fft, line) = (new FastFourierTransform(side), new Complex[side]);
            for (var lineIndex = 0; lineIndex < values.Length / side; lineIndex++)
            {
                var first = lineIndex / stride * stride * side + lineIndex % stride;
                for (var i = 0; i < side; i++)
                    line[i] = values[first + i * stride];
                if (inverse)
                    fft.Inverse(line);
                else
                    fft.Forward(line);
                for (var i = 0; i < side; i++)
                    values[first + i * stride] = line[i];
            }

            stride *= side;
        }
    }
}
