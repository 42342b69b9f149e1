using CbctGrid.Core;
using CbctGrid.Pipeline.Scans;
using CbctGrid.Steps;

namespace CbctGrid.Pipeline.Photons;

/// <summary>
/// The factor on a scan's exposure with which it leaves as much energy in the patient as a reference scan does.
/// </summary>
internal sealed class DoseMatchStep(Acquisition own, Acquisition reference) : Step
{
    // Enough for about 0.1%.
    private const long Histories = 4_000_000;

    private readonly DoseCampaignStep[] campaigns =
    [
        .. new[] { own, reference }.Select(scan => DoseCampaignStep.Of(scan, new(), Histories)).DistinctBy(step => step.Key),
    ];

    public override string Activity => "photons";

    public override IReadOnlyList<Step> Inputs => [.. own.ControlSteps.Union(reference.ControlSteps), .. campaigns];

    public override bool OwnsInputs => true;

    protected override object Identity =>
        new
        {
            AlgorithmVersions.Dose,
            Match = campaigns.Select(step => step.Key),
            Photons = new[] { Photons(own), Photons(reference) },
        };

    public override void Run(StepContext context, Stream result)
    {
        var found = CampaignStep.DoseOf(context, campaigns[0]).Imparted(own.Phantom, context, Photons(own.Controlled(context)));
        var wanted = CampaignStep
            .DoseOf(context, campaigns[^1])
            .Imparted(reference.Phantom, context, Photons(reference.Controlled(context)));
        if (found.Value == 0 || wanted.Value == 0)
        {
            throw new InputException(
                "Doses cannot be made equal, because this orbit or the reference leaves no energy in the phantom."
            );
        }

        var error = campaigns.Length == 1 ? 0 : double.Hypot(found.Stderr / found.Value, wanted.Stderr / wanted.Value);
        result.WriteJson(new Estimate(1, error).Scaled(wanted.Value / found.Value));
    }

    private static double Photons(Acquisition scan) => scan.PhotonsEmitted()!.Sum();
}
