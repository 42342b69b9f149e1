using System.Numerics;
using System.Runtime.CompilerServices;
using FftFlat;

namespace CbctGrid.Reconstruction.Analytic;

/// <summary>
/// The windowed ramp filter for rows with a pitch of 1. It holds scratch memory, so each thread needs its own. Each lane of a
/// register transforms two rows, as the real and imaginary parts of one signal, which is several times as fast as a library's
/// transform of one row after another.
/// </summary>
internal sealed class RampFilter
{
    private readonly int columns;
    private readonly (Vector<float> Real, Vector<float> Imaginary)[] signal;
    private readonly (float Cos, float Sin)[] twiddles;

    /// <summary>In bit-reversed order, in which the forward transform leaves its result and the inverse takes it.</summary>
    private readonly float[] response;

    public RampFilter(int columns, RampWindow window, double cutoff)
    {
        var length = (int)BitOperations.RoundUpToPowerOf2((uint)Math.Max(4, 2 * columns));
        (this.columns, signal) = (columns, new (Vector<float>, Vector<float>)[length]);
        twiddles =
        [
            .. Enumerable
                .Range(0, length / 2)
                .Select(k => ((float)double.CosPi(2.0 * k / length), (float)double.SinPi(2.0 * k / length))),
        ];

        // The transform of the sampled kernel, not a sampled |f|, which would lose the mean (Kak and Slaney, 1988, chapter 3).
        var ramp = new Complex[length];
        ramp[0] = 0.25;
        for (var n = 1; n < length / 2; n += 2)
            ramp[n] = ramp[length - n] = -1 / Math.Pow(Math.PI * n, 2);
        new FastFourierTransform(length).Forward(ramp);
        int Reversed(int index) =>
            Enumerable
                .Range(0, BitOperations.Log2((uint)length))
                .Aggregate(0, (reversed, bit) => reversed << 1 | (index >> bit & 1));
        response =
        [
            .. Enumerable
                .Range(0, length)
                .Select(Reversed)
                .Select(k => (float)(ramp[k].Real / length * Window(window, 2.0 * Math.Min(k, length - k) / length / cutoff))),
        ];
    }

    /// <summary>Filters each row of an image in place.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public unsafe void Apply(Span<float> image)
    {
        var together = 2 * Vector<float>.Count;
        fixed (void* pinned = signal)
        {
            var lanes = (float*)pinned;
            for (; !image.IsEmpty; image = image[Math.Min(image.Length, together * columns)..])
            {
                var rows = Math.Min(together, image.Length / columns);
                Array.Clear(signal);
                for (var row = 0; row < rows; row++)
                {
                    var values = image.Slice(row * columns, columns);
                    for (var i = 0; i < values.Length; i++)
                        lanes[i * together + row] = values[i];
                }

                Convolve((Vector<float>*)pinned, signal.Length, 0);
                for (var row = 0; row < rows; row++)
                {
                    var values = image.Slice(row * columns, columns);
                    for (var i = 0; i < values.Length; i++)
                        values[i] = lanes[i * together + row];
                }
            }
        }
    }

    private static double Window(RampWindow window, double shareOfCutoff) =>
        shareOfCutoff > 1
            ? 0
            : window switch
            {
                RampWindow.SheppLogan when shareOfCutoff > 0 => double.SinPi(shareOfCutoff / 2) / (Math.PI * shareOfCutoff / 2),
                RampWindow.Cosine => double.CosPi(shareOfCutoff / 2),
                RampWindow.Hamming => 0.54 + 0.46 * double.CosPi(shareOfCutoff),
                RampWindow.Hann => 0.5 + 0.5 * double.CosPi(shareOfCutoff),
                _ => 1,
            };

    /// <summary>Splits a signal into its even and odd frequencies, filters each half, and joins them again.</summary>
    /// <param name="low">Real and imaginary parts in turn.</param>
    /// <param name="length">A power of two.</param>
    /// <param name="first">The place of its first frequency in the response.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private unsafe void Convolve(Vector<float>* low, int length, int first)
    {
        var high = low + length;
        if (length == 2)
        {
            var (same, other) = (response[first] + response[first + 1], response[first] - response[first + 1]);
            (low[0], high[0]) = (same * low[0] + other * high[0], other * low[0] + same * high[0]);
            (low[1], high[1]) = (same * low[1] + other * high[1], other * low[1] + same * high[1]);
            return;
        }

        var stride = signal.Length / length;
        for (nint i = 0, turn = 0; i < length; i += 2, turn += stride)
        {
            var ((cos, sin), real, imaginary) = (twiddles[turn], low[i] - high[i], low[i + 1] - high[i + 1]);
            (low[i], low[i + 1]) = (low[i] + high[i], low[i + 1] + high[i + 1]);
            (high[i], high[i + 1]) = (real * cos + imaginary * sin, imaginary * cos - real * sin);
        }

        Convolve(low, length / 2, first);
        Convolve(high, length / 2, first + length / 2);
        for (nint i = 0, turn = 0; i < length; i += 2, turn += stride)
        {
            var (cos, sin) = twiddles[turn];
            var (real, imaginary) = (high[i] * cos - high[i + 1] * sin, high[i + 1] * cos + high[i] * sin);
            (high[i], high[i + 1]) = (low[i] - real, low[i + 1] - imaginary);
            (low[i], low[i + 1]) = (low[i] + real, low[i + 1] + imaginary);
        }
    }
}
