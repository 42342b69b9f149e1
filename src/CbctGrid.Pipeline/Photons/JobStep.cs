using CbctGrid.Steps;

namespace CbctGrid.Pipeline.Photons;

/// <summary>
/// One job of a campaign: many batches, of many views, that score into one dose tally and one image for each view.
/// </summary>
internal sealed class JobStep(Campaign campaign, int job, long end) : Step
{
    public override string Activity => "photons";

    public override bool SuitsGpu => true;

    public override IReadOnlyList<Step> Inputs => [campaign.Acquisition.Phantom, .. campaign.Acquisition.ControlSteps];

    public override StepCost Cost =>
        new(Histories * campaign.SecondsPerHistory, campaign.MemoryBytes, campaign.StoredBytes(Histories));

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
        var run = new JobRun(campaign, context);
        var saved = 0;
        using (var checkpoint = context.OpenCheckpoint())
        {
            if (checkpoint is not null)
            {
                saved = checkpoint.ReadJson<int>();
                run.Add(checkpoint);
            }
        }

        void SaveIfDue(int done)
        {
            if (!context.IsCheckpointDue)
                return;
            context.SaveCheckpoint(stream =>
            {
                stream.WriteJson(done);
                run.Write(stream);
            });
        }

        run.Run(job, end, saved, SaveIfDue, () => context.Report(Math.Min(1, run.Histories / Histories)));
        run.Write(result);
    }
}
