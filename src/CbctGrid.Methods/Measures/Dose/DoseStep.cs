using CbctGrid.Pipeline;
using CbctGrid.Pipeline.Photons;
using CbctGrid.Results;
using CbctGrid.Steps;

namespace CbctGrid.Methods.Measures;

/// <summary>Hands on what a dose map found.</summary>
internal sealed class DoseStep(DoseMapStep map, IEnumerable<string> labels, IEnumerable<string> points) : MeasureStep
{
    public override IReadOnlyList<Step> Inputs => [map];

    public override IEnumerable<string> Metrics =>
        [
            DoseMetrics.MeanDose,
            DoseMetrics.PeakSkinDose,
            DoseMetrics.Imparted,
            DoseMetrics.AreaProduct,
            DoseScores.Deposited.Key,
            .. labels.Select(label => MetricKeys.Of(DoseMetrics.MeanDose, label)),
            .. points.Select(point => MetricKeys.Of(DoseMetrics.AirKerma, point)),
            .. points.Select(point => MetricKeys.Of(DoseMetrics.PrimaryAirKerma, point)),
            .. labels.Select(label => MetricKeys.Of(DoseScores.Deposited.Key, label)),
            DoseMetrics.MapUncertainty,
        ];

    protected override object Subject => new { Dose = map.Key };

    protected override Findings Measure(StepContext context) => map.ReadFindings(context);
}
