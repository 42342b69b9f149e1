using System.Numerics;
using FftFlat;

namespace CbctGrid.Quality;

/// <summary>
/// Discrete Fourier transforms in place, with the first index changing fastest. Sides that are powers of two are fastest.
/// </summary>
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
            var fft = LineTransform(side, inverse);
            var line = new Complex[side];
            for (var lineIndex = 0; lineIndex < values.Length / side; lineIndex++)
            {
                var first = lineIndex / stride * stride * side + lineIndex % stride;
                for (var i = 0; i < side; i++)
                    line[i] = values[first + i * stride];
                fft(line);
                for (var i = 0; i < side; i++)
                    values[first + i * stride] = line[i];
            }

            stride *= side;
        }
    }

    private static Action<Complex[]> LineTransform(int side, bool inverse)
    {
        if (int.IsPow2(side))
        {
            var direct = new FastFourierTransform(side);
            return inverse ? line => direct.Inverse(line) : line => direct.Forward(line);
        }

        // Bluestein: a transform of any length is a convolution with a chirp, and that may be padded to a power of two.
        var padded = (int)BitOperations.RoundUpToPowerOf2((uint)(2 * side));
        var fft = new FastFourierTransform(padded);
        var kernel = new Complex[padded];
        var work = new Complex[padded];
        var chirp = Enumerable
            .Range(0, side)
            .Select(n => Complex.FromPolarCoordinates(1, (inverse ? Math.PI : -Math.PI) * ((long)n * n % (2 * side)) / side))
            .ToArray();
        for (var n = 0; n < side; n++)
            kernel[n] = kernel[(padded - n) % padded] = Complex.Conjugate(chirp[n]) / (inverse ? side : 1);
        fft.Forward(kernel);
        return line =>
        {
            for (var n = 0; n < padded; n++)
                work[n] = n < side ? line[n] * chirp[n] : 0;
            fft.Forward(work);
            for (var n = 0; n < padded; n++)
                work[n] *= kernel[n];
            fft.Inverse(work);
            for (var n = 0; n < side; n++)
                line[n] = work[n] * chirp[n];
        };
    }
}
