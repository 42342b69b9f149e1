using System.Numerics;
using FftFlat;

namespace CbctGrid.Reconstruction.Analytic;

/// <summary>The windowed ramp filter for rows with a pitch of 1. It holds scratch memory, so each thread needs its own.</summary>
internal sealed class RampFilter
{
    private readonly FastFourierTransform transform;
    private readonly Complex[] buffer;
    private readonly double[] response;

    public RampFilter(int columns, RampWindow window, double cutoff)
    {
        var length = (int)BitOperations.RoundUpToPowerOf2((uint)Math.Max(4, 2 * columns));
        (transform, buffer) = (new(length), new Complex[length]);

        // The transform of the sampled kernel, not a sampled |f|, which would lose the mean (Kak and Slaney, 1988, chapter 3).
        buffer[0] = 0.25;
        for (var n = 1; n < length / 2; n += 2)
            buffer[n] = buffer[length - n] = -1 / Math.Pow(Math.PI * n, 2);
        transform.Forward(buffer);
        response = [.. buffer.Select((ramp, k) => ramp.Real * Window(window, 2.0 * Math.Min(k, length - k) / length / cutoff))];
    }

    /// <summary>Filters two rows in place, as the real and imaginary parts of one signal. The second may be empty.</summary>
    public void Apply(Span<float> row, Span<float> next)
    {
        for (var i = 0; i < row.Length; i++)
            buffer[i] = new(row[i], i < next.Length ? next[i] : 0);
        buffer.AsSpan(row.Length).Clear();
        transform.Forward(buffer);
        for (var i = 0; i < buffer.Length; i++)
            buffer[i] *= response[i];
        transform.Inverse(buffer);
        for (var i = 0; i < row.Length; i++)
            row[i] = (float)buffer[i].Real;
        for (var i = 0; i < next.Length; i++)
            next[i] = (float)buffer[i].Imaginary;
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
}
