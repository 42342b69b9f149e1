using CbctGrid.Pipeline;
using CbctGrid.Quality.Observers;
using CbctGrid.Results;
using CbctGrid.Steps;

namespace CbctGrid.Methods.Measures;

/// <summary>How well the channelised Hotelling observer tells patches with a lesion from those without.</summary>
internal sealed class ObserverStep(IReadOnlyList<ChannelStep> scans) : MeasureStep
{
    public static Metric Auc { get; } = new("auc", "auc", "AUC", "", Better.Higher) { IsHeadline = true };

    public static Metric AucLow { get; } = new("auc_low", "auc_low", "AUC, lower 95% bound", "", Better.Higher);

    public static Metric AucHigh { get; } = new("auc_high", "auc_high", "AUC, upper 95% bound", "", Better.Higher);

    public static Metric Patches { get; } =
        new("observer_patches", "observer_patches", "The observer's patches", "", Better.Higher);

    public static IReadOnlyList<Metric> Known { get; } = [Auc, AucLow, AucHigh, Patches];

    public override IReadOnlyList<Step> Inputs => scans;

    public override StepCost Cost => new(0.2);

    public override IEnumerable<string> Metrics => Known.Select(metric => metric.Key);

    protected override object Subject => new { Observer = scans.Select(step => step.Key) };

    protected override Findings Measure(StepContext context)
    {
        var classes = scans.SelectMany(scan => scan.Read(context)).ToLookup(patch => patch.HasLesion, patch => patch.Responses);
        var auc = Hotelling.Score([.. classes[false]], [.. classes[true]]);
        return new()
        {
            Metrics =
            {
                [Auc.Key] = auc.AsEstimate(),
                [AucLow.Key] = new(auc.Low, 0),
                [AucHigh.Key] = new(auc.High, 0),
                [Patches.Key] = new(classes.Sum(patches => patches.Count()), 0),
            },
        };
    }
}
