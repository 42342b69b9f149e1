using System.Buffers;
using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using CbctGrid.Core.Randomness;

namespace CbctGrid.Projection.Imaging;

/// <summary>
/// Turns a view's expected signal into line integrals, -ln(reading / air scan). Pixels outside the beam read 0.
/// </summary>
internal static class Readout
{
    public static void Noiseless(DetectorSignal signal, Span<float> lineIntegrals)
    {
        signal.Mean.CopyTo(lineIntegrals);
        TakeLogarithm(signal, lineIntegrals, leastReading: 0);
    }

    /// <summary>
    /// With photon and electronic noise, from the view's own stream. The air scan is taken to be free of noise.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Noisy(DetectorSignal signal, Exposure exposure, RandomStream random, Span<float> lineIntegrals)
    {
        var rented = ArrayPool<float>.Shared.Rent(lineIntegrals.Length);
        var electronicNormals = rented.AsSpan(0, lineIntegrals.Length);
        var noise = lineIntegrals;
        var forNormals = random;
        NoiseSampler.FillNormal(ref forNormals, noise, electronicNormals);
        DrawPhotonNoise(signal, exposure, random, noise);

        // The expected signal has the detector's blur already; the noise gets it here, which correlates it.
        signal.NoiseFilter?.Apply(noise, signal.Size);
        ImageBlur.Apply(noise, signal.Size, exposure.ColumnBlur, exposure.RowBlur);
        TensorPrimitives.Add(noise, signal.Mean, lineIntegrals);
        TensorPrimitives.MultiplyAdd(electronicNormals, exposure.ElectronicNoise, lineIntegrals, lineIntegrals);
        TakeLogarithm(signal, lineIntegrals, exposure.MinReading);
        ArrayPool<float>.Shared.Return(rented);
    }

    /// <summary>The ratio whose logarithm is the line integral.</summary>
    public static float Attenuation(float air, float reading, float leastReading) =>
        air > 0 ? Math.Min(air / Math.Max(reading, leastReading), float.MaxValue) : 1;

    /// <summary>Turns each pixel's normal variate into its <see cref="Exposure.PhotonNoise"/>, a vector at a time where counts are high.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void DrawPhotonNoise(DetectorSignal signal, Exposure exposure, RandomStream random, Span<float> noise)
    {
        var photons = exposure.PhotonsPerSteradian;
        var pixel = 0;
        for (; pixel + Vector<float>.Count <= noise.Length; pixel += Vector<float>.Count)
        {
            var mean = new Vector<float>(signal.Mean, pixel);
            var normal = new Vector<float>(noise[pixel..]);
            var perCount = new Vector<float>(signal.Variance, pixel) / mean;
            Vector.Widen(mean, out var lowMean, out var highMean);
            Vector.Widen(normal, out var lowNormal, out var highNormal);
            Vector.Widen(perCount, out var lowPerCount, out var highPerCount);
            var lowCounts = photons * lowMean / lowPerCount;
            var highCounts = photons * highMean / highPerCount;
            Vector
                .Narrow(
                    NoiseSampler.LargePoissonExcess(lowCounts, lowNormal) * lowPerCount / new Vector<double>(photons),
                    NoiseSampler.LargePoissonExcess(highCounts, highNormal) * highPerCount / new Vector<double>(photons)
                )
                .CopyTo(noise[pixel..]);

            var least = new Vector<double>(NoiseSampler.MinMeanForExpansion);
            var isLarge =
                Vector.Narrow(Vector.GreaterThanOrEqual(lowCounts, least), Vector.GreaterThanOrEqual(highCounts, least))
                & Vector.GreaterThan(perCount, Vector<float>.Zero);
            for (var lane = 0; isLarge != Vector<int>.AllBitsSet && lane < Vector<float>.Count; lane++)
            {
                var at = pixel + lane;
                if (isLarge[lane] == 0)
                    noise[at] = exposure.PhotonNoise(signal.Mean[at], signal.Variance[at], normal[lane], random, at);
            }
        }

        for (; pixel < noise.Length; pixel++)
            noise[pixel] = exposure.PhotonNoise(signal.Mean[pixel], signal.Variance[pixel], noise[pixel], random, pixel);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void TakeLogarithm(DetectorSignal signal, Span<float> readings, float leastReading)
    {
        var pixel = 0;
        for (; pixel + Vector<float>.Count <= readings.Length; pixel += Vector<float>.Count)
        {
            var air = new Vector<float>(signal.Air, pixel);
            var ratio = Vector.Min(
                air / Vector.Max(new Vector<float>(readings[pixel..]), new(leastReading)),
                new(float.MaxValue)
            );
            var isLit = Vector.GreaterThan(air, Vector<float>.Zero);
            Logarithm(Vector.ConditionalSelect(isLit, ratio, Vector<float>.One)).CopyTo(readings[pixel..]);
        }

        for (; pixel < readings.Length; pixel++)
            readings[pixel] = Logarithm(new(Attenuation(signal.Air[pixel], readings[pixel], leastReading)))[0];
    }

    /// <summary>Optimised from the first call. The library's loop over a span starts unoptimised, and is then far slower.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static Vector<float> Logarithm(Vector<float> values) => Vector.Log(values);
}
