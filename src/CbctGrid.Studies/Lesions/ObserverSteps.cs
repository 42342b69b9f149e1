using System.Numerics.Tensors;
using CbctGrid.Quality.Observers;
using CbctGrid.Studies.Corrections;
using CbctGrid.Studies.Measures;
using CbctGrid.Studies.Steps;

namespace CbctGrid.Studies.Lesions;

/// <summary>The Gabor channels' responses at the sites of one scan, less those of a noise-free scan if there is one.</summary>
internal sealed class ChannelStep(
    ScanImage image,
    ScanImage? background,
    SitesStep sites,
    int scan,
    double internalNoiseHu,
    long seed
) : Step
{
    public override string Activity => "measurement";

    public override IReadOnlyList<Step> Inputs =>
        [.. new[] { image.Volume.Producer, background?.Volume.Producer, sites }.OfType<Step>()];

    public override StepCost Cost => new(0.1, 8 * image.Volume.Grid.Count);

    protected override object Identity =>
        new
        {
            AlgorithmVersions.Measurement,
            Channels = Inputs.Select(step => step.Key),
            scan,
            internalNoiseHu,
            image.Water,
            seed,
        };

    public IEnumerable<(bool HasLesion, double[] Responses)> Read(IStepResults results) =>
        sites.Of(scan, results).Select(site => site.HasLesion).Zip(results.ReadJson<double[][]>(this));

    public override void Run(StepContext context, Stream result)
    {
        var volume = image.Volume.Read(context);
        if (background is not null)
            TensorPrimitives.Subtract(volume.Values, background.Volume.Read(context).Values, volume.Values);
        result.WriteJson(
            sites
                .Of(scan, context)
                .Select(
                    (site, index) =>
                        GaborChannels.Respond(
                            volume,
                            (site.I, site.J, site.K),
                            internalNoiseHu / 1000 * image.Water,
                            new(seed, scan, index, site.K)
                        )
                )
        );
    }
}

/// <summary>How well the channelised Hotelling observer tells patches with a lesion from those without.</summary>
internal sealed class ObserverStep(IReadOnlyList<ChannelStep> scans) : MeasureStep
{
    public override IReadOnlyList<Step> Inputs => scans;

    public override StepCost Cost => new(0.2);

    public override IEnumerable<string> Metrics => [CorrectionMetrics.Auc, CorrectionMetrics.AucLow];

    protected override object Subject => new { Observer = scans.Select(step => step.Key) };

    protected override Findings Measure(StepContext context)
    {
        var classes = scans.SelectMany(scan => scan.Read(context)).ToLookup(patch => patch.HasLesion, patch => patch.Responses);
        var auc = Hotelling.Score([.. classes[false]], [.. classes[true]]);
        return new()
        {
            Metrics =
            {
                [CorrectionMetrics.Auc] = auc.AsEstimate(),
                [CorrectionMetrics.AucLow] = new(auc.Low, 0),
                [CorrectionMetrics.AucHigh] = new(auc.High, 0),
                [CorrectionMetrics.Patches] = new(classes.Sum(patches => patches.Count()), 0),
            },
        };
    }
}
