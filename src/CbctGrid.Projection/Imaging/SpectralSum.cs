using System.Numerics;
using System.Runtime.CompilerServices;

namespace CbctGrid.Projection.Imaging;

/// <summary>Beer and Lambert's law summed over the spectrum, for many rays at once.</summary>
internal sealed class SpectralSum
{
    /// <summary>Transmission stops falling here, well clear of the slow denormal range.</summary>
    public const float MaxHalvings = 72;

    private readonly float unattenuatedMean;
    private readonly float unattenuatedVariance;

    /// <param name="spectrum">The lines and their weights.</param>
    /// <param name="attenuations">For each channel and line, the attenuation per unit of that channel's path.</param>
    /// <param name="quadrature">If given, its nodes take the place of the lines.</param>
    public SpectralSum(DetectedSpectrum spectrum, IReadOnlyList<double[]> attenuations, SpectralQuadrature? quadrature = null)
    {
        var meanWeights = quadrature?.MeanWeights ?? spectrum.MeanWeights;
        var varianceWeights = quadrature?.VarianceWeights ?? spectrum.VarianceWeights;
        Spectrum = spectrum;
        MeanWeights = Array.ConvertAll(meanWeights, weight => (float)weight);
        VarianceWeights = Array.ConvertAll(varianceWeights, weight => (float)weight);
        unattenuatedMean = Total(meanWeights);
        unattenuatedVariance = Total(varianceWeights);
        Halvings =
        [
            .. attenuations.Select(curve =>
                Array.ConvertAll(quadrature?.AtNodes(curve) ?? curve, mu => (float)(mu / Math.Log(2)))
            ),
        ];
        HalvingsByLine = [.. meanWeights.SelectMany((_, line) => Halvings.Select(curve => curve[line]))];
    }

    public DetectedSpectrum Spectrum { get; }

    public float[] MeanWeights { get; }

    public float[] VarianceWeights { get; }

    /// <summary>The attenuations as powers of two, which is what the hardware's exponent field holds. By channel, then line.</summary>
    public float[][] Halvings { get; }

    /// <summary>The same with the channel fastest.</summary>
    public float[] HalvingsByLine { get; }

    private static int RaysAtOnce => 2 * Vector<float>.Count;

    /// <summary>A row of paths must be this long for so many rays, so that the last pair of vectors is whole.</summary>
    public static int Padded(int rays) => rays + RaysAtOnce;

    /// <summary>The signal and its variance per emitted photon along each ray, from one row of paths for each channel.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Evaluate(float[][] paths, int rays, float[] mean, float[] variance)
    {
        Span<Crossed> crossed = stackalloc Crossed[Halvings.Length];
        for (var first = 0; first < rays; first += RaysAtOnce)
        {
            var count = 0;
            for (var channel = 0; channel < crossed.Length; channel++)
            {
                var low = new Vector<float>(paths[channel], first);
                var high = new Vector<float>(paths[channel], first + Vector<float>.Count);
                if (low != Vector<float>.Zero || high != Vector<float>.Zero)
                    crossed[count++] = new(-low, -high, channel);
            }

            if (count > 0)
            {
                Transmit(crossed[..count], mean.AsSpan(first, RaysAtOnce), variance.AsSpan(first, RaysAtOnce));
            }
            else
            {
                mean.AsSpan(first, RaysAtOnce).Fill(unattenuatedMean);
                variance.AsSpan(first, RaysAtOnce).Fill(unattenuatedVariance);
            }
        }
    }

    /// <summary>In single precision and in order, as <see cref="Transmit"/> would sum them.</summary>
    private static float Total(double[] weights) => weights.Aggregate(0f, (sum, weight) => sum + (float)weight);

    /// <summary>Two vectors go through at once, so that one's series need not wait for its own last term.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private unsafe void Transmit(ReadOnlySpan<Crossed> crossed, Span<float> mean, Span<float> variance)
    {
        Vector<float> lowMean = default;
        Vector<float> highMean = default;
        Vector<float> lowVariance = default;
        Vector<float> highVariance = default;
        var lines = MeanWeights.Length;
        var channels = Halvings.Length;
        fixed (Crossed* firstCrossed = crossed)
        fixed (
            float* table = HalvingsByLine,
                forMean = MeanWeights,
                forVariance = VarianceWeights
        )
        {
            var endCrossed = firstCrossed + crossed.Length;
            var halvings = table;
            for (nint line = 0; line < lines; line++, halvings += channels)
            {
                Vector<float> low = default;
                Vector<float> high = default;
                for (var path = firstCrossed; path < endCrossed; path++)
                {
                    var perMm = new Vector<float>(halvings[path->Channel]);
                    low = Vector.MultiplyAddEstimate(path->Low, perMm, low);
                    high = Vector.MultiplyAddEstimate(path->High, perMm, high);
                }

                low = Exp2(low);
                high = Exp2(high);
                lowMean = Vector.MultiplyAddEstimate(low, new(forMean[line]), lowMean);
                highMean = Vector.MultiplyAddEstimate(high, new(forMean[line]), highMean);
                lowVariance = Vector.MultiplyAddEstimate(low, new(forVariance[line]), lowVariance);
                highVariance = Vector.MultiplyAddEstimate(high, new(forVariance[line]), highVariance);
            }
        }

        lowMean.CopyTo(mean);
        highMean.CopyTo(mean[Vector<float>.Count..]);
        lowVariance.CopyTo(variance);
        highVariance.CopyTo(variance[Vector<float>.Count..]);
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

    /// <summary>A channel that some ray of a pair of vectors crosses, and their paths in it, negated.</summary>
    private readonly record struct Crossed(Vector<float> Low, Vector<float> High, nint Channel);
}
