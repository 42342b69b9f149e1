using CbctGrid.Core;
using CbctGrid.Results;
using CbctGrid.Steps;

namespace CbctGrid.Pipeline.Measuring;

/// <summary>Reports by how much an orbit's exposure was changed to make its dose equal to the reference's.</summary>
internal sealed class ExposureFactorStep(Step match) : MeasureStep
{
    public static Metric Factor { get; } =
        new("exposure_factor", "exposure_factor", "Exposure for equal dose", "", Better.Lower) { IsHeadline = true };

    public override IReadOnlyList<Step> Inputs => [match];

    public override IEnumerable<string> Metrics => [Factor.Key];

    public override bool RanksByDefault => false;

    protected override object Subject => new { ExposureFactor = match.Key };

    protected override Findings Measure(StepContext context) =>
        new() { Metrics = { [Factor.Key] = context.ReadJson<Estimate>(match) } };
}
