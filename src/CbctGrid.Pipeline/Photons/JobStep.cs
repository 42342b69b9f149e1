using CbctGrid.Gpu.Devices;
using CbctGrid.Gpu.Transport;
using CbctGrid.Steps;
using CbctGrid.Transport.Tallies;
using CbctGrid.Transport.Tracking;

namespace CbctGrid.Pipeline.Photons;

/// <summary>
/// One job of a campaign: many batches, of many views, that score into one dose tally and one image for each view.
/// </summary>
internal sealed class JobStep(Campaign campaign, int job, long end) : Step
{
    // Checkpoints fall between rounds, and threads wait for each other at the end of one.
    private const int BatchesPerThreadAndRound = 8;

    public override string Activity => "photons";

    public override bool SuitsGpu => true;

    public override IReadOnlyList<Step> Inputs => [campaign.Acquisition.Phantom, .. campaign.Acquisition.ControlSteps];

    public override StepCost Cost =>
        new(Histories * campaign.SecondsPerHistory, campaign.MemoryBytes, (long)Math.Min(campaign.TallyBytes, 48 * Histories));

    protected override object Identity =>
        new
        {
            campaign.Key,
            job,
            end,
        };

    private double Histories => (end - campaign.Cuts.Start(job)) * campaign.Shares.Sum();

    public override void Run(StepContext context, Stream result)
    {
        var controlled = campaign.Controlled(context);
        var simulation = controlled.Acquisition.Transport(context);
        var images = campaign.NewImages();
        var dose = simulation.NewDose(campaign.Dose);
        var done = 0;
        Tally[] tallies = [dose, .. images];
        using (var checkpoint = context.OpenCheckpoint())
        {
            done = checkpoint?.ReadJson<int>() ?? 0;
            checkpoint?.AddTo(tallies);
        }

        var device = context.GpuFor(controlled.Acquisition, DeviceWork.Transport) is { } session
            ? DeviceTransport.TryCreate(session, simulation, dose, images)
            : null;
        var roundSize = device is null ? BatchesPerThreadAndRound * context.Workers.Count : DeviceTransport.BatchesPerLaunch;
        ImageTally? ImageOf(Batch batch) => images.ElementAtOrDefault(batch.ViewIndex - campaign.FirstView);
        foreach (var round in controlled.Batches(job, end).Skip(done).Chunk(roundSize))
        {
            if (context.IsCheckpointDue)
            {
                context.SaveCheckpoint(stream =>
                {
                    device?.Collect();
                    stream.WriteJson(done);
                    stream.WriteTallies(tallies);
                });
            }

            if (device is null)
                simulation.Run(round, ImageOf, dose, context.Workers);
            else
                device.Run(round, ImageOf);
            done += round.Length;
            context.Report(Math.Min(1, dose.Histories / Histories));
        }

        device?.Collect();
        result.WriteTallies(tallies);
    }
}
