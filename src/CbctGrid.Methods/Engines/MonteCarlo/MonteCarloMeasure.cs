using CbctGrid.Core;
using CbctGrid.Pipeline.Photons;
using CbctGrid.Pipeline.Scans;
using CbctGrid.Results;
using CbctGrid.Steps;
using CbctGrid.Transport.Tallies;

namespace CbctGrid.Methods.Engines;

/// <summary>Also finds out whether the Monte Carlo engine had enough histories.</summary>
internal sealed class MonteCarloMeasure(
    Acquisition acquisition,
    StoredArray primary,
    StoredArray scatter,
    IReadOnlyList<ImageCampaignStep> campaigns,
    bool withDeposit
) : ScatterMeasure(acquisition, primary, scatter, blocks: 24)
{
    /// <summary>With fewer photons in a pixel, a line integral is biased by over 0.05.</summary>
    public const double UsablePhotons = 10;

    public override IEnumerable<string> Metrics => withDeposit ? [.. base.Metrics, DoseScores.Deposited.Key] : base.Metrics;

    protected override object Subject => new { MonteCarlo = campaigns.Select(step => step.Key), withDeposit };

    protected override (Estimate Primary, Estimate Scatter) MeasureOrbit(Findings findings, StepContext context)
    {
        var parts = campaigns
            .Select(step => (Summary: step.Summary(context), Share: step.Campaign.Controlled(context).Shares.Sum()))
            .ToArray();
        if (withDeposit)
        {
            findings.Metrics[DoseScores.Deposited.Key] = Estimate
                .Sum(parts.Select(part => part.Summary.DepositedEv.Scaled(part.Share)))
                .Scaled(1 / parts.Sum(part => part.Share));
        }

        var (darkest, share) = parts.MinBy(part => part.Summary.DarkPhotons);
        var wanted = campaigns[0].Stop.TargetError is { } target ? 1 / (target * target) : UsablePhotons;
        if (darkest.DarkPhotons < wanted)
        {
            // If the dark parts got nothing, they have less than about one photon in a block of pixels.
            var photons = Math.Max(
                darkest.DarkPhotons,
                Math.Min(1, (double)ImageTally.Blocks / campaigns[0].Campaign.Acquisition.Scan.Detector.Pixels)
            );
            var goal = campaigns[0].Stop.TargetError is null ? "a usable image" : "the target uncertainty";
            findings.Warnings.Add(
                $"Too few histories for {goal}: pixels behind the phantom get {darkest.DarkPhotons:0.###} photons and need {wanted:0}. "
                    + $"Set histories_per_view to {(darkest.DarkPhotons < photons ? "more than" : "about")} "
                    + $"{1.05 * darkest.Histories / share * wanted / photons:0.#e0}, "
                    + "bin the detector, or use the hybrid engine."
            );
        }

        return (
            Estimate.Sum(parts.Select(part => part.Summary.MiddlePrimary)),
            Estimate.Sum(parts.Select(part => part.Summary.MiddleScatter))
        );
    }
}
