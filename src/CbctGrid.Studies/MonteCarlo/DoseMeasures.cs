using CbctGrid.Studies.Measures;
using CbctGrid.Studies.Steps;
using CbctGrid.Transport.Dose;

namespace CbctGrid.Studies.MonteCarlo;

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
            DoseMetrics.Deposited,
            .. labels.Select(label => DoseMetrics.Of(DoseMetrics.MeanDose, label)),
            .. points.Select(point => DoseMetrics.Of(DoseMetrics.AirKerma, point)),
        ];

    protected override object Subject => new { Dose = map.Key };

    protected override Findings Measure(StepContext context) => map.ReadFindings(context);
}

/// <summary>Reports by how much an orbit's exposure was changed to make its dose equal to the reference's.</summary>
internal sealed class ExposureFactorStep(DoseMatchStep match) : MeasureStep
{
    public override IReadOnlyList<Step> Inputs => [match];

    protected override object Subject => new { ExposureFactor = match.Key };

    protected override Findings Measure(StepContext context) =>
        new() { Metrics = { [DoseMetrics.ExposureFactor] = match.Read(context) } };
}

/// <summary>Repeats a scan with a CTDI phantom in place of the study's own.</summary>
internal sealed class CtdiStep(Acquisition acquisition, string name, double diameterMm) : MeasureStep
{
    private const long Histories = 2_000_000;

    public static IReadOnlyList<(string Name, double DiameterMm)> Phantoms { get; } = [("head", 160), ("body", 320)];

    public DoseCampaignStep Campaign { get; } =
        DoseCampaignStep.Of(
            acquisition with
            {
                Phantom = new(null, CtdiPhantom.Bodies(diameterMm), acquisition.Phantom.Surroundings),
            },
            CtdiPhantom.Scoring,
            Histories
        );

    public override IReadOnlyList<Step> Inputs => acquisition.DoseMatch is { } match ? [Campaign, match] : [Campaign];

    public override IEnumerable<string> Metrics =>
        [DoseMetrics.Ctdi("w", name), DoseMetrics.Ctdi("center", name), DoseMetrics.Ctdi("periphery", name)];

    protected override object Subject =>
        new
        {
            AlgorithmVersions.Dose,
            Ctdi = Inputs.Select(step => step.Key),
            Photons = acquisition.PhotonsEmitted(),
        };

    protected override Findings Measure(StepContext context)
    {
        var view = acquisition.Scan.Views[0];
        var field = acquisition.Beam.FieldOf(view, acquisition.Scan.Detector);
        var beamWidth =
            (acquisition.Frame.ColumnsRunAcross(view) ? field.Height : field.Width)
            * acquisition.Frame.SourceToAxis(view)
            / view.SourceToDetector();
        var (center, periphery, weighted) = CtdiPhantom.Read(
            CampaignStep.DoseOf(context, Campaign),
            acquisition.Matched(context).PhotonsEmitted()!.Sum(),
            beamWidth
        );
        return new() { Metrics = new(Metrics.Zip([weighted, center, periphery], KeyValuePair.Create)) };
    }
}
