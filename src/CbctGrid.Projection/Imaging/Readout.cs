using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Randomness;

namespace CbctGrid.Projection.Imaging;

/// <summary>Turns a view's expected signal into line integrals, -ln(reading / air scan). Pixels outside the beam read 0.</summary>
internal static class Readout
{
    /// <summary>A reading below this many photons is raised to it, so that its logarithm stays finite.</summary>
    private const float LeastPhotons = 0.5f;

    public static void Noiseless(DetectorSignal signal, Span<float> lineIntegrals)
    {
        signal.Mean.CopyTo(lineIntegrals);
        TakeLogarithm(signal, lineIntegrals, leastReading: 0);
    }

    /// <summary>With photon and electronic noise. The air scan is taken to be free of noise.</summary>
    /// <param name="signal">The expected signal.</param>
    /// <param name="view">For the size of its pixels.</param>
    /// <param name="detector">For its blur and electronic noise.</param>
    /// <param name="signalPerPhoton">See <see cref="DetectedSpectrum.SignalPerPhoton"/>.</param>
    /// <param name="photonsPerSteradian">The exposure of this view.</param>
    /// <param name="random">The stream of this view.</param>
    /// <param name="lineIntegrals">The result.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Noisy(
        DetectorSignal signal,
        View view,
        DetectorModel detector,
        double signalPerPhoton,
        double photonsPerSteradian,
        RandomStream random,
        Span<float> lineIntegrals
    )
    {
        var (photonNormals, electronicNormals) = (new float[lineIntegrals.Length], new float[lineIntegrals.Length]);
        NoiseSampler.FillNormal(ref random, photonNormals, electronicNormals);

        // A sum of photons of many energies is drawn as a scaled Poisson count with the same mean and variance.
        var noise = lineIntegrals;
        for (var pixel = 0; pixel < noise.Length; pixel++)
        {
            var perCount = signal.Variance[pixel] / signal.Mean[pixel];
            var counts = photonsPerSteradian * signal.Mean[pixel] / perCount;
            noise[pixel] =
                perCount > 0 && counts > 0
                    ? (float)(
                        NoiseSampler.PoissonExcess(counts, photonNormals[pixel], ref random) * perCount / photonsPerSteradian
                    )
                    : 0;
        }

        // The expected signal has the detector's blur already; the noise gets it here, which correlates it.
        ImageBlur.Apply(noise, signal.Size, detector.BlurMm / view.ColumnStep.Length(), detector.BlurMm / view.RowStep.Length());
        var onePhoton = (float)(signalPerPhoton / photonsPerSteradian);
        TensorPrimitives.Add(noise, signal.Mean, lineIntegrals);
        TensorPrimitives.MultiplyAdd(
            electronicNormals,
            (float)detector.ElectronicNoise * onePhoton,
            lineIntegrals,
            lineIntegrals
        );
        TakeLogarithm(signal, lineIntegrals, LeastPhotons * onePhoton);
    }

    private static void TakeLogarithm(DetectorSignal signal, Span<float> readings, float leastReading)
    {
        for (var pixel = 0; pixel < readings.Length; pixel++)
        {
            var air = signal.Air[pixel];
            readings[pixel] = air > 0 ? Math.Min(air / Math.Max(readings[pixel], leastReading), float.MaxValue) : 1;
        }

        TensorPrimitives.Log(readings, readings);
    }
}
