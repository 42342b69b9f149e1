using System.Numerics;
using System.Runtime.CompilerServices;

namespace CbctGrid.Projection.Imaging;

/// <summary>Beer and Lambert's law summed over the spectrum, for many rays at once.</summary>
/// <param name="spectrum">The lines and their weights.</param>
/// <param name="attenuations">For each channel and line, the attenuation per unit of that channel's path.</param>
internal sealed class SpectralSum(DetectedSpectrum spectrum, IReadOnlyList<double[]> attenuations)
{
    /// <summary>Transmission stops falling here, well clear of the slow denormal range.</summary>
    public const float MaxHalvings = 72;

    public DetectedSpectrum Spectrum => spectrum;

    public float[] MeanWeights { get; } = [.. spectrum.MeanWeights.Select(weight => (float)weight)];

    public float[] VarianceWeights { get; } = [.. spectrum.VarianceWeights.Select(weight => (float)weight)];

    /// <summary>The attenuations as powers of two, which is what the hardware's exponent field holds.</summary>
    public float[][] Halvings { get; } =
    [.. attenuations.Select(curve => curve.Select(mu => (float)(mu / Math.Log(2))).ToArray())];

    /// <summary>A row of paths must be this long for so many rays, so that the last vector is whole.</summary>
    public static int Padded(int rays) => rays + Vector<float>.Count;

    /// <summary>The signal and its variance per emitted photon along each ray, from one row of paths for each channel.</summary>
    public void Evaluate(float[][] paths, int rays, float[] mean, float[] variance)
    {
        Span<Vector<float>> exponents = stackalloc Vector<float>[MeanWeights.Length];
        (Vector<float>, Vector<float>)? unattenuated = null;
        for (var first = 0; first < rays; first += Vector<float>.Count)
        {
            var (signal, square) = Accumulate(paths, first, exponents)
                ? Transmit(exponents)
                : unattenuated ??= Transmit(new Vector<float>[exponents.Length]);
            signal.CopyTo(mean, first);
            square.CopyTo(variance, first);
        }
    }

    /// <summary>Fills in each line's exponent for one vector of rays; false if they all pass through nothing.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool Accumulate(float[][] paths, int first, Span<Vector<float>> exponents)
    {
        var hitAnything = false;
        for (var channel = 0; channel < Halvings.Length; channel++)
        {
            var path = -new Vector<float>(paths[channel], first);
            if (path == Vector<float>.Zero)
                continue;
            var curve = Halvings[channel].AsSpan(0, exponents.Length);
            for (var line = 0; line < curve.Length; line++)
                exponents[line] = Vector.MultiplyAddEstimate(path, new(curve[line]), hitAnything ? exponents[line] : default);
            hitAnything = true;
        }

        return hitAnything;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private (Vector<float> Signal, Vector<float> Square) Transmit(ReadOnlySpan<Vector<float>> exponents)
    {
        ReadOnlySpan<float> forMean = MeanWeights.AsSpan(0, exponents.Length);
        ReadOnlySpan<float> forVariance = VarianceWeights.AsSpan(0, exponents.Length);
        Vector<float> signal = default;
        Vector<float> square = default;
        for (var line = 0; line < exponents.Length; line++)
        {
            var transmitted = Exp2(exponents[line]);
            signal = Vector.MultiplyAddEstimate(transmitted, new(forMean[line]), signal);
            square = Vector.MultiplyAddEstimate(transmitted, new(forVariance[line]), square);
        }

        return (signal, square);
    }

    /// <summary>Taylor's series about the nearest whole power, good to 2e-7.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<float> Exp2(Vector<float> x)
    {
        x = Vector.MaxNative(x, new(-MaxHalvings));
        var whole = Vector.Round(x);
        var f = x - whole;
        var series = Vector.MultiplyAddEstimate(f, new(1.5403530e-4f), new(1.3333558e-3f));
        series = Vector.MultiplyAddEstimate(f, series, new(9.6181291e-3f));
        series = Vector.MultiplyAddEstimate(f, series, new(5.5504109e-2f));
        series = Vector.MultiplyAddEstimate(f, series, new(2.4022651e-1f));
        series = Vector.MultiplyAddEstimate(f, series, new(6.9314718e-1f));
        series = Vector.MultiplyAddEstimate(f, series, Vector<float>.One);
        return Vector.AsVectorSingle(Vector.AsVectorInt32(series) + (Vector.ConvertToInt32Native(whole) << 23));
    }
}
