using CbctGrid.Pipeline.Photons;
using CbctGrid.Pipeline.Scans;
using CbctGrid.Steps;
using CbctGrid.Transport.Dose;
using CbctGrid.Transport.Tallies;

namespace CbctGrid.Methods.Measures;

/// <summary>A scan whose dose is scored.</summary>
/// <param name="Acquisition">The scan.</param>
/// <param name="Campaigns">They cover its views together, with histories in proportion to exposure.</param>
/// <param name="Times">How often it is made.</param>
internal sealed record DosedScan(Acquisition Acquisition, IReadOnlyList<CampaignStep> Campaigns, double Times = 1)
{
    /// <summary>All that decides its dose, for the key of a step.</summary>
    public object Identity() =>
        new
        {
            Steps = Campaigns.Concat(Acquisition.ExposureSteps).Select(step => step.Key),
            Photons = Acquisition.PhotonsEmitted(),
            Tube = Enumerable
                .Range(0, Acquisition.Scan.Views.Count)
                .Select(view => new { Kvp = Acquisition.KvpAt(view), Mas = Acquisition.MasAt(view) }),
            Acquisition.Frame,
            Times,
        };

    /// <summary>Without an exposure, each history is one photon.</summary>
    public ExposedScan Exposed(StepContext context)
    {
        var tally = CampaignStep.DoseOf(context, Campaigns);
        var matched = Acquisition.Matched(context);
        var views = matched.Scan.Views;
        var photons = matched.PhotonsEmitted() ?? [.. views.Select(_ => (double)tally.Histories / views.Count)];
        return new(matched, tally, Array.ConvertAll(photons, each => Times * each), Times);
    }
}

/// <summary>A scan that has been simulated.</summary>
/// <param name="Acquisition">With its exposure settled.</param>
/// <param name="Tally">Of all its views.</param>
/// <param name="Photons">What each view emits into the beam, all the times that the scan is made.</param>
/// <param name="Times">How often that is.</param>
internal sealed record ExposedScan(Acquisition Acquisition, DoseTally Tally, double[] Photons, double Times)
{
    private const double GyCm2PerMgyMm2 = 1e-5;

    /// <summary>Of the photons as they leave the filters.</summary>
    public double MeanKev() => Tally.EnergyEv(Ledger.Emitted) / 1000;

    public double AreaProductGyCm2() =>
        GyCm2PerMgyMm2
        * Acquisition
            .Scan.Views.Select(
                (view, index) =>
                    Photons[index] * BeamOutput.KermaAreaProduct(Acquisition.BeamAt(index), view, Acquisition.Scan.Detector)
            )
            .Sum();
}
