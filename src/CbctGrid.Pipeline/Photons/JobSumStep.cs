using CbctGrid.Steps;

namespace CbctGrid.Pipeline.Photons;

/// <summary>
/// The sum of a block of whole jobs, whose count is a power of <see cref="Fan"/>. Blocks make a tree, so no grain watches and no
/// step reads more than a few hundred others, however long the campaign.
/// </summary>
internal sealed class JobSumStep(Campaign campaign, int firstJob, int jobs) : Step
{
    public const int Fan = 64;

    public override string Activity => "merging";

    public override StepKind Kind => StepKind.MonteCarlo;

    public override IReadOnlyList<Step> Inputs =>
        new LazySteps(Fan, part => Block(campaign, firstJob + part * (jobs / Fan), jobs / Fan));

    public override bool OwnsInputs => true;

    public override StepCost Cost => new(0, campaign.MemoryBytes, campaign.TallyBytes);

    public override double TotalSeconds =>
        (campaign.Cuts.Start(firstJob + jobs) - campaign.Cuts.Start(firstJob))
        * campaign.Shares.Sum()
        * campaign.SecondsPerHistory;

    protected override object Identity =>
        new
        {
            SumOf = campaign.Key,
            firstJob,
            jobs,
        };

    /// <summary>The fewest blocks that make up a number of histories, and a last job that may be cut short.</summary>
    public static Step[] Cover(Campaign campaign, long histories)
    {
        var jobs = campaign.Cuts.JobsFor(histories);
        var steps = new List<Step>();
        var whole = campaign.Cuts.Start(jobs) == histories ? jobs : jobs - 1;
        for (var (first, size) = (0, Fan * Fan * Fan); size > 0; size /= Fan)
        {
            for (; first + size <= whole; first += size)
                steps.Add(Block(campaign, first, size));
        }

        return whole < jobs ? [.. steps, new JobStep(campaign, whole, histories)] : [.. steps];
    }

    public override void Run(StepContext context, Stream result)
    {
        var (images, dose) = campaign.Merge(Inputs, context);
        result.WriteTallies([dose, .. images]);
    }

    private static Step Block(Campaign campaign, int firstJob, int jobs) =>
        jobs == 1 ? new JobStep(campaign, firstJob, campaign.Cuts.Start(firstJob + 1)) : new JobSumStep(campaign, firstJob, jobs);
}
