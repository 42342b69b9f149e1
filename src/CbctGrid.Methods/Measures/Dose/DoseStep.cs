using CbctGrid.Pipeline;
using CbctGrid.Results;
using CbctGrid.Steps;

namespace CbctGrid.Methods.Measures;

/// <summary>Hands on what a dose map found.</summary>
internal sealed class DoseStep(DoseMapStep map) : MeasureStep
{
    public DoseMapStep Map => map;

    public override IReadOnlyList<Step> Inputs => [map];

    public override IEnumerable<string> Metrics =>
        [
            DoseMetrics.MeanDose,
            DoseMetrics.PeakSkinDose,
            DoseMetrics.Imparted,
            DoseMetrics.AreaProduct,
            .. new EffectiveDose(map.Phantom).Keys,
            .. map.Staff.Keys(),
            .. RegionFindings.KeysFor(map.Phantom),
            DoseMetrics.MapUncertainty,
        ];

    protected override object Subject => new { Dose = map.Key };

    protected override Findings Measure(StepContext context) => map.ReadFindings(context);
}
