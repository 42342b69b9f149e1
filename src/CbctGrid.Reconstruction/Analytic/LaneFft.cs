using System.Numerics;
using System.Runtime.CompilerServices;

namespace CbctGrid.Reconstruction.Analytic;

/// <summary>
/// Fourier transforms of as many signals as a register has lanes. A signal's real and imaginary parts lie in turn. Frequencies
/// stay in bit-reversed order, which a filter does not mind, and nothing is scaled.
/// </summary>
/// <param name="length">A power of two, at least 2.</param>
internal sealed unsafe class LaneFft(int length)
{
    private readonly (float Cos, float Sin)[] twiddles =
    [
        .. Enumerable
            .Range(0, length / 2)
            .Select(k => ((float)double.CosPi(2.0 * k / length), (float)double.SinPi(2.0 * k / length))),
    ];

    /// <summary>The frequency, in cycles over the whole signal, that stands at a place.</summary>
    public int FrequencyAt(int place) =>
        Enumerable.Range(0, BitOperations.Log2((uint)length)).Aggregate(0, (reversed, bit) => reversed << 1 | (place >> bit & 1));

    public void Forward(Vector<float>* signal) => Split(signal, length);

    public void Inverse(Vector<float>* signal) => Join(signal, length);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Pair(Vector<float>* two) =>
        (two[0], two[1], two[2], two[3]) = (two[0] + two[2], two[1] + two[3], two[0] - two[2], two[1] - two[3]);

    /// <summary>Into even and odd frequencies, and so on.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Split(Vector<float>* low, int count)
    {
        var high = low + count;
        for (nint i = 0, turn = 0, stride = length / count; i < count; i += 2, turn += stride)
        {
            var (cos, sin) = twiddles[turn];
            var real = low[i] - high[i];
            var imaginary = low[i + 1] - high[i + 1];
            (low[i], low[i + 1]) = (low[i] + high[i], low[i + 1] + high[i + 1]);
            high[i] = real * cos + imaginary * sin;
            high[i + 1] = imaginary * cos - real * sin;
        }

        for (var half = low; half <= high && count > 2; half += count)
        {
            if (count == 4)
                Pair(half);
            else
                Split(half, count / 2);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Join(Vector<float>* low, int count)
    {
        var high = low + count;
        for (var half = low; half <= high && count > 2; half += count)
        {
            if (count == 4)
                Pair(half);
            else
                Join(half, count / 2);
        }

        for (nint i = 0, turn = 0, stride = length / count; i < count; i += 2, turn += stride)
        {
            var (cos, sin) = twiddles[turn];
            var real = high[i] * cos - high[i + 1] * sin;
            var imaginary = high[i + 1] * cos + high[i] * sin;
            high[i] = low[i] - real;
            high[i + 1] = low[i + 1] - imaginary;
            (low[i], low[i + 1]) = (low[i] + real, low[i + 1] + imaginary);
        }
    }
}
