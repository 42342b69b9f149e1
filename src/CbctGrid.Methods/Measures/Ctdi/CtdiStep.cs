using CbctGrid.Pipeline;
using CbctGrid.Pipeline.Photons;
using CbctGrid.Pipeline.Scans;
using CbctGrid.Results;
using CbctGrid.Steps;
using CbctGrid.Transport.Dose;

namespace CbctGrid.Methods.Measures;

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

    public override IReadOnlyList<Step> Inputs => [Campaign, .. acquisition.ExposureSteps];

    public override IEnumerable<string> Metrics => MetricsOf(name).Select(metric => metric.Key);

    protected override object Subject =>
        new
        {
            AlgorithmVersions.Dose,
            Ctdi = Inputs.Select(step => step.Key),
            Photons = acquisition.PhotonsEmitted(),
        };

    /// <summary>The weighted index, the central and the peripheral one, in one of the phantoms.</summary>
    public static IEnumerable<Metric> MetricsOf(string phantom)
    {
        (string Word, string Title)[] kinds =
        [
            ("w", "CTDIw"),
            ("center", "Central CTDI100"),
            ("periphery", "Peripheral CTDI100"),
        ];
        return kinds.Select(kind => new Metric(
            $"ctdi_{kind.Word}_{phantom}_mgy",
            $"ctdi_{kind.Word}_{phantom}",
            $"{kind.Title}, {phantom}",
            "mGy",
            Better.Lower
        ));
    }

    protected override Findings Measure(StepContext context)
    {
        var view = acquisition.Scan.Views[0];
        var field = acquisition.BeamAt(0).FieldOf(view, acquisition.Scan.Detector);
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
