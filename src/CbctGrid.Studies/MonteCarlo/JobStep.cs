using CbctGrid.Studies.Steps;
using CbctGrid.Transport.Tallies;

namespace CbctGrid.Studies.MonteCarlo;

/// <summary>One job of a campaign: many batches, of many views, that score into one dose tally and one image for each view.</summary>
internal sealed class JobStep(Campaign campaign, int job, long end) : Step
{
    // Checkpoints fall between rounds, and threads wait for each other at the end of one.
    private const int BatchesPerThreadAndRound = 8;

    public override string Activity => "photons";

    public override IReadOnlyList<Step> Inputs => [campaign.Acquisition.Phantom];

    public override StepCost Cost =>
        new(Histories * campaign.SecondsPerHistory, campaign.MemoryBytes, (long)(12 * Math.Min(campaign.Cells, 4 * Histories)));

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
        var simulation = campaign.Acquisition.Transport(context);
        var (images, dose, done) = (campaign.NewImages(), simulation.NewDose(campaign.Dose), 0);
        Tally[] tallies = [dose, .. images];
        using (var checkpoint = context.OpenCheckpoint())
        {
            done = checkpoint?.ReadJson<int>() ?? 0;
            checkpoint?.AddTo(tallies);
        }

        foreach (var round in campaign.Batches(job, end).Skip(done).Chunk(BatchesPerThreadAndRound * context.Workers.Count))
        {
            if (context.IsCheckpointDue)
            {
                context.SaveCheckpoint(stream =>
                {
                    stream.WriteJson(done);
                    stream.WriteTallies(tallies);
                });
            }

            simulation.Run(
                round,
                batch => images.ElementAtOrDefault(batch.ViewIndex - campaign.FirstView),
                dose,
                context.Workers
            );
            done += round.Length;
            context.Report(Math.Min(1, dose.Histories / Histories));
        }

        result.WriteTallies(tallies);
    }
}
