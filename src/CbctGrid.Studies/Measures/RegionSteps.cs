using CbctGrid.Quality.Images;
using CbctGrid.Studies.Corrections;
using CbctGrid.Studies.Specs;
using CbctGrid.Studies.Steps;

namespace CbctGrid.Studies.Measures;

/// <summary>Cupping along a line.</summary>
internal sealed class CuppingStep(ScanImage image, LineSpec line) : MeasureStep
{
    public const string ProfileCurve = "cupping";

    public override IReadOnlyList<Step> Inputs => [image.Volume.Producer];

    public override StepCost Cost => new(0.1, sizeof(float) * image.Volume.Grid.Count);

    public override IEnumerable<string> Metrics => [CorrectionMetrics.Cupping];

    protected override object Subject =>
        new
        {
            Cupping = image.Volume.Producer.Key,
            line,
            image.Water,
        };

    protected override Findings Measure(StepContext context)
    {
        var (depth, profile) = Cupping.Along(
            image.Volume.Read(context),
            line.FromMm.ToPoint3(),
            line.ToMm.ToPoint3(),
            line.WidthMm!.Value
        );
        var (water, inHu) = (image.Water, depth.Scaled(1000 / image.Water));
        return new()
        {
            Metrics =
            {
                [CorrectionMetrics.Cupping] = inHu with { Value = Math.Abs(inHu.Value) },
                [CorrectionMetrics.SignedCupping] = inHu,
            },
            Curves = { [ProfileCurve] = profile with { Y = [.. profile.Y.Select(value => 1000 * (value / water - 1))] } },
        };
    }
}

/// <summary>A ball's contrast, the noise round it, and the sharpness of its edge.</summary>
internal sealed class ContrastStep(ScanImage image, BallSpec ball) : MeasureStep
{
    public override IReadOnlyList<Step> Inputs => [image.Volume.Producer];

    public override StepCost Cost => new(0.5, 5 * image.Volume.Grid.Count);

    public override IEnumerable<string> Metrics =>
        [CorrectionMetrics.Cnr, CorrectionMetrics.Contrast, CorrectionMetrics.ContrastNoise, CorrectionMetrics.EdgeWidth];

    protected override object Subject =>
        new
        {
            Contrast = image.Volume.Producer.Key,
            ball,
            image.Water,
        };

    protected override Findings Measure(StepContext context)
    {
        var (found, toHu) = (
            BallContrast.Of(image.Volume.Read(context), ball.CenterMm.ToPoint3(), ball.RadiusMm),
            1000 / image.Water
        );
        return new()
        {
            Metrics =
            {
                [CorrectionMetrics.Cnr] = found.ToNoise,
                [CorrectionMetrics.Contrast] = found.Contrast.Scaled(toHu),
                [CorrectionMetrics.ContrastNoise] = found.Noise.Scaled(toHu),
                [CorrectionMetrics.Background] = found.Background.Scaled(toHu) with
                {
                    Value = toHu * found.Background.Value - 1000,
                },
                [CorrectionMetrics.EdgeWidth] = found.EdgeWidthMm,
            },
        };
    }
}
