using CbctGrid.Pipeline.Scans;
using CbctGrid.Steps;
using CbctGrid.Transport.Dose;
using CbctGrid.Transport.Tallies;

namespace CbctGrid.Pipeline.Photons;

/// <summary>Histories over all the views of a scan that score dose and no image. The result is the tally.</summary>
internal sealed class DoseCampaignStep(Campaign campaign, Stop stop) : CampaignStep(campaign, stop)
{
    // Image campaigns count their purposes up from 0, one for each repeat of the scan.
    private const int Purpose = -1;

    public override StepCost Cost =>
        new(
            1e-7 * Campaign.Cells,
            (Stop.TargetError is null ? 1 : 2) * Campaign.MemoryBytes,
            Campaign.TallyBytes + LaterRoundsBytes.Kept,
            LaterRoundsBytes.Transient
        );

    /// <summary>
    /// The histories spread over the voxels that the beam lights. The factors are from an abdomen at 110 kVp, and only costs and
    /// progress depend on them.
    /// </summary>
    protected override double HistoriesForTarget
    {
        get
        {
            if (Stop.TargetError is not { } target || Campaign.Dose.Grid is not { } grid)
                return 0;
            var scan = Campaign.Acquisition;
            var (view, voxel) = (scan.Scan.Views[0], grid.Steps.Determinant());
            var shrink = scan.Frame.SourceToAxis(view) / view.SourceToDetector();
            var lit = 2 * scan.FieldAt(0).Width * scan.FieldAt(0).Height * shrink * shrink * scan.PatientDepthMm();
            var perVoxel = Campaign.Dose.TrackLength ? (Campaign.Dose.SmoothsScatter ? 3.2e-3 : 6e-3) * Math.Cbrt(voxel) : 0.65;
            return perVoxel * Math.Min(grid.Count, lit / voxel) / (target * target) / scan.Scan.Views.Count;
        }
    }

    protected override object Identity => new { Dose = Campaign.Key, Stop };

    /// <param name="acquisition">The scan.</param>
    /// <param name="options">What to score.</param>
    /// <param name="histories">For the whole scan.</param>
    /// <param name="targetError">See <see cref="DoseMap.RelativeError"/>.</param>
    public static DoseCampaignStep Of(Acquisition acquisition, DoseOptions options, long histories, double? targetError = null) =>
        new(
            new(acquisition, 0, Campaign.SharesOf(acquisition), Campaign.StreamOf(acquisition, Purpose), 0, options),
            new((histories - 1) / acquisition.Scan.Views.Count + 1, targetError)
        );

    protected override void AddTo(DoseTally dose, IStepResults results)
    {
        using var stream = results.Open(this);
        stream.AddTo([dose]);
    }

    protected override double RelativeError(ImageTally[] images, DoseTally dose, StepContext context) =>
        new DoseMap(
            new((dose, 1e12)),
            Campaign.Acquisition.Phantom.Masses(Campaign.Dose.Grid!.Value, context),
            context.Workers
        ).RelativeError();

    protected override void Write(ImageTally[] images, DoseTally dose, StepContext context, Stream result) =>
        result.WriteTallies([dose]);
}
