using CbctGrid.Steps;
using CbctGrid.Transport.Tallies;

namespace CbctGrid.Pipeline.Photons;

/// <summary>When a campaign ends.</summary>
/// <param name="Histories">For a view of mean exposure: how many to run, or with a target the most.</param>
/// <param name="TargetError">The relative error that is good enough, or null.</param>
internal sealed record Stop(long Histories, double? TargetError = null);

/// <summary>
/// Fans a campaign's jobs out and merges them. With a target it goes in rounds, and the error after each says how many jobs
/// the next needs. The rounds depend on the results alone, never on how many silos there are.
/// </summary>
internal abstract class CampaignStep(Campaign campaign, Stop stop) : Step
{
    // An error from very few histories is itself uncertain, so a round grows by at most this factor.
    private const double MaxGrowth = 16;

    // A round ends with a whole job, which a later round can reuse, unless that would take more than this many times its needs.
    private const double MostSurplus = 1.06;

    public Campaign Campaign => campaign;

    public Stop Stop => stop;

    public override string Activity => "photons";

    public override StepKind Kind => StepKind.MonteCarlo;

    /// <summary>With a target, those of the first round.</summary>
    public override IReadOnlyList<Step> Inputs => field ??= campaign.Jobs(FirstRound);

    public override bool OwnsInputs => true;

    public override double TotalSeconds => Cost.Seconds + Expected * campaign.Shares.Sum() * campaign.SecondsPerHistory;

    /// <summary>A guess at the histories of a view that meet the target, made before any has run. 0 stands for none.</summary>
    protected virtual double HistoriesForTarget => 0;

    /// <summary>What the rounds after the first are likely to add to the store: for good, and while they run.</summary>
    protected (long Kept, long Transient) LaterRoundsBytes
    {
        get
        {
            if (Expected == FirstRound)
                return (0, 0);
            StepCost[] last = [.. campaign.Jobs(Expected).Select(step => step.Cost)];
            var kept = last.Sum(cost => cost.DiskBytes);
            return (Math.Max(0, kept - Inputs.Sum(step => step.Cost.DiskBytes)), kept + last.Sum(cost => cost.TransientBytes));
        }
    }

    private long Expected => (long)Math.Clamp(HistoriesForTarget, FirstRound, stop.Histories);

    private long FirstRound => stop.TargetError is null ? stop.Histories : Math.Min(stop.Histories, campaign.Cuts.Start(1));

    /// <summary>The dose that finished campaigns over one phantom, with the same options, scored together.</summary>
    public static DoseTally DoseOf(StepContext context, params IReadOnlyList<CampaignStep> steps)
    {
        var dose = steps[0].Campaign.Acquisition.Transport(context).NewDose(steps[0].Campaign.Dose);
        foreach (var step in steps)
            step.AddTo(dose, context);
        return dose;
    }

    /// <summary>That of the last round so far, since each round frees the tallies of those before it.</summary>
    public override int FirstStage(IStepResults results) => 2 * (RoundsSoFar(results).Count() - 1);

    public override IReadOnlyList<Step>? Needs(int stage, IStepResults results)
    {
        if (stage == 0 || stop.TargetError is null)
            return stage == 0 ? Inputs : null;
        var histories = Rounds(results).ElementAtOrDefault(stage / 2);
        return histories == 0 ? null
            : stage % 2 == 0 ? campaign.Jobs(histories)
            : [new ErrorStep(this, histories)];
    }

    /// <summary>The jobs of the round that is under way or was the last, and how many histories of all views those are.</summary>
    public (Step[] Jobs, double Histories) CurrentRound(IStepResults results)
    {
        var histories = RoundsSoFar(results).Last();
        return (campaign.Jobs(histories), histories * campaign.Shares.Sum());
    }

    /// <summary>
    /// The step that gives the relative error of the last finished round, and its histories. Before any has finished, it is that
    /// of a shorter campaign's sum or of the first job.
    /// </summary>
    public (Step Error, double Histories) LastError(IStepResults results)
    {
        var histories = RoundsSoFar(results).LastOrDefault(each => results.Has(new ErrorStep(this, each)));
        if (histories == 0)
        {
            var head = JobSumStep.StoredHead(campaign, campaign.Cuts.JobsFor(FirstRound), results);
            histories = Inputs.All(results.Has) ? FirstRound : Math.Min(FirstRound, campaign.Cuts.Start(head));
        }

        return (new ErrorStep(this, histories), histories * campaign.Shares.Sum());
    }

    public sealed override void Run(StepContext context, Stream result)
    {
        var (images, dose) = campaign.Merge(campaign.Jobs(Rounds(context).Last()), context);
        Write(images, dose, context, result);
    }

    protected abstract void AddTo(DoseTally dose, IStepResults results);

    /// <summary>The error that the target is about.</summary>
    protected abstract double RelativeError(ImageTally[] images, DoseTally dose, StepContext context);

    protected abstract void Write(ImageTally[] images, DoseTally dose, StepContext context, Stream result);

    /// <summary>The histories after each round. A round's error is read only when the round after it is asked for.</summary>
    private IEnumerable<long> Rounds(IStepResults results)
    {
        for (var histories = FirstRound; ; )
        {
            yield return histories;
            if (stop.TargetError is not { } target || histories >= stop.Histories)
                yield break;
            var error = results.ReadJson<double>(new ErrorStep(this, histories));
            if (error <= target)
                yield break;
            var wanted = Math.Min(stop.Histories, histories * Math.Min(MaxGrowth, 1.02 * Math.Pow(error / target, 2)));
            var wholeJobs = campaign.Cuts.Start(campaign.Cuts.JobsFor((long)Math.Ceiling(wanted)));
            histories = Math.Min(Math.Min(stop.Histories, wholeJobs), (long)Math.Ceiling(MostSurplus * wanted));
        }
    }

    private IEnumerable<long> RoundsSoFar(IStepResults results)
    {
        foreach (var histories in Rounds(results))
        {
            yield return histories;
            if (!results.Has(new ErrorStep(this, histories)))
                yield break;
        }
    }

    private sealed class ErrorStep(CampaignStep owner, long histories) : Step
    {
        public override string Activity => "photons";

        public override IReadOnlyList<Step> Inputs => owner.Campaign.Jobs(histories);

        public override StepCost Cost => new(0, 2 * owner.Campaign.MemoryBytes);

        protected override object Identity => new { ErrorOf = owner.Campaign.Key, histories };

        public override IEnumerable<Step> Frees(IStepResults results) =>
            owner
                .RoundsSoFar(results)
                .TakeWhile(earlier => earlier < histories)
                .SelectMany(owner.Campaign.Jobs)
                .ExceptBy(Inputs.Select(step => step.Key), step => step.Key);

        public override void Run(StepContext context, Stream result)
        {
            var (images, dose) = owner.Campaign.Merge(Inputs, context);
            result.WriteJson(owner.RelativeError(images, dose, context));
        }
    }
}
