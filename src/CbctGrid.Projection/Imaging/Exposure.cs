using CbctGrid.Core.Geometry;
using CbctGrid.Core.Randomness;

namespace CbctGrid.Projection.Imaging;

/// <summary>What decides one view's noise, in the units of <see cref="DetectorSignal"/>. GPU kernels take it as it is.</summary>
/// <param name="PhotonsPerSteradian">Emitted in this view.</param>
/// <param name="ElectronicNoise">Its standard deviation.</param>
/// <param name="MinReading">A lower one is raised to this, half a photon, so that its logarithm stays finite.</param>
/// <param name="ColumnBlur">The detector's blur, in columns.</param>
/// <param name="RowBlur">The same in rows.</param>
internal readonly record struct Exposure(
    double PhotonsPerSteradian,
    float ElectronicNoise,
    float MinReading,
    float ColumnBlur,
    float RowBlur
)
{
    /// <param name="view">For the size of its pixels.</param>
    /// <param name="detector">For its blur and electronic noise.</param>
    /// <param name="signalPerPhoton">See <see cref="DetectedSpectrum.SignalPerPhoton"/>.</param>
    /// <param name="photonsPerSteradian">Emitted in this view.</param>
    public static Exposure Of(View view, DetectorModel detector, double signalPerPhoton, double photonsPerSteradian)
    {
        var onePhoton = signalPerPhoton / photonsPerSteradian;
        return new(
            photonsPerSteradian,
            (float)(detector.ElectronicNoise * onePhoton),
            (float)(onePhoton / 2),
            (float)(detector.BlurMm / view.ColumnStep.Length()),
            (float)(detector.BlurMm / view.RowStep.Length())
        );
    }

    /// <summary>A sum of photons of many energies is drawn as a scaled Poisson count with the same mean and variance.</summary>
    public float PhotonNoise(float mean, float variance, float normal, RandomStream view, int pixel)
    {
        var perCount = variance / mean;
        var counts = PhotonsPerSteradian * mean / perCount;

        // The numbers from the stream's start on go to the normal variates, so these are taken from before it.
        var own = view.Skipped(-1 - pixel);
        return perCount > 0 && counts > 0
            ? (float)(NoiseSampler.PoissonExcess(counts, normal, ref own) * perCount / PhotonsPerSteradian)
            : 0;
    }
}
