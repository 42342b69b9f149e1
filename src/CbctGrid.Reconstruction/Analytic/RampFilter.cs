using System.Diagnostics;
using System.Numerics;
using System.Runtime.CompilerServices;
using CbctGrid.Reconstruction.Solving;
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
    private readonly LaneFft fft;

    /// <summary>In bit-reversed order, in which the forward transform leaves its result and the inverse takes it.</summary>
    private readonly float[] response;

    public RampFilter(int columns, RampWindow window, double cutoff)
    {
        var length = (int)BitOperations.RoundUpToPowerOf2((uint)Math.Max(4, 2 * columns));
        this.columns = columns;
        signal = new (Vector<float>, Vector<float>)[length];
        fft = new(length);

        // The transform of the sampled kernel, not a sampled |f|, which would lose the mean (Kak and Slaney, 1988, chapter 3).
        var ramp = new Complex[length];
        ramp[0] = 0.25;
        for (var n = 1; n < length / 2; n += 2)
            ramp[n] = ramp[length - n] = -1 / Math.Pow(Math.PI * n, 2);
        new FastFourierTransform(length).Forward(ramp);
        response =
        [
            .. Enumerable
                .Range(0, length)
                .Select(fft.FrequencyAt)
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

                fft.Forward((Vector<float>*)pinned);
                for (var k = 0; k < signal.Length; k++)
                    signal[k] = (signal[k].Real * response[k], signal[k].Imaginary * response[k]);
                fft.Inverse((Vector<float>*)pinned);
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
                RampWindow.RamLak or RampWindow.SheppLogan => 1,
                _ => throw new UnreachableException(),
            };
}
