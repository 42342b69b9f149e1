using System.Numerics.Tensors;
using CbctGrid.Core.Volumes;
using CbctGrid.Pipeline;
using CbctGrid.Quality.Noise;
using CbctGrid.Results;
using CbctGrid.Steps;

namespace CbctGrid.Methods.Measures;

/// <summary>Noise and its power spectrum, in patches of one volume or of the difference of two independent scans.</summary>
internal sealed class NoiseStep(StoredArray volume, StoredArray? repeat, IReadOnlyList<Patch> patches, double waterPerMm)
    : MeasureStep
{
    public const string NpsCurve = "nps";

    public static Metric InHu { get; } = new("noise_hu", "noise", "Noise", "HU", Better.Lower) { IsHeadline = true };

    public static Metric PerMm { get; } = new("noise_per_mm", "noise_per_mm", "Noise", "1/mm", Better.Lower);

    public static Metric MeanFrequency { get; } =
        new("nps_mean_frequency_per_mm", "nps_mean_frequency", "Mean frequency of the NPS", "1/mm", Better.Higher);

    public static IReadOnlyList<Metric> Known { get; } = [InHu, PerMm, MeanFrequency];

    public override IReadOnlyList<Step> Inputs => repeat is null ? [volume.Producer] : [volume.Producer, repeat.Producer];

    public override StepCost Cost => new(0.3, 2 * sizeof(float) * volume.Grid.Count);

    public override IEnumerable<string> Metrics => Known.Select(metric => metric.Key);

    protected override object Subject =>
        new
        {
            Noise = volume.Producer.Key,
            Repeat = repeat?.Producer.Key,
            patches,
            waterPerMm,
        };

    /// <summary>Leaves in an image only noise, of the variance that it had.</summary>
    public static void SubtractRepeat(Volume image, Volume repeat)
    {
        TensorPrimitives.Subtract(image.Values, repeat.Values, image.Values);
        TensorPrimitives.Divide(image.Values, MathF.Sqrt(2), image.Values);
    }

    protected override Findings Measure(StepContext context)
    {
        var image = volume.Read(context);
        if (repeat is not null)
            SubtractRepeat(image, repeat.Read(context));
        var noise = NoisePower.Measure(image, patches, PatchFinder.Side(volume.Grid));
        return new()
        {
            Metrics =
            {
                [InHu.Key] = noise.StandardDeviation.Scaled(1000 / waterPerMm),
                [PerMm.Key] = noise.StandardDeviation,
                [MeanFrequency.Key] = noise.MeanFrequency,
            },
            Curves = { [NpsCurve] = noise.Nps },
        };
    }
}
