using System.Diagnostics;
using CbctGrid.Steps;

namespace CbctGrid.Pipeline.Photons;

/// <summary>
/// The sum of a range of whole jobs. It adds the partial sums that are stored, runs the other jobs into the same tallies, and frees
/// what it has added. A sum from the first job on is a campaign's head: that is kept, and longer campaigns build on it.
/// </summary>
/// <param name="campaign">Whose jobs.</param>
/// <param name="range">Two jobs or more.</param>
/// <param name="share">The part of the cluster that it is divided for.</param>
internal sealed class JobSumStep(Campaign campaign, JobRange range, double share = 1) : SumStep
{
    /// <summary>So that silos of unequal speed end together.</summary>
    private const int PartsPerThread = 2;

    /// <summary>Parts come out between one and two times this many. On a large cluster each is divided again.</summary>
    private const int Fan = 32;

    /// <summary>Ample for the last 3% of a campaign.</summary>
    private const double TailShare = 1 / 16.0;

    /// <summary>A run saves a checkpoint after each such part of its histories, or after <see cref="LongestUnsaved"/>.</summary>
    private const double CheckpointFraction = 1 / 4.0;

    private static readonly TimeSpan LongestUnsaved = TimeSpan.FromMinutes(10);

    public override string Activity => "photons";

    /// <summary>Sums have been stored under this word since they only merged.</summary>
    public override string Key => field ??= HashOf(new { Activity = "merging", Identity });

    public override StepKind Kind => StepKind.MonteCarlo;

    public override bool SuitsGpu => true;

    public override IReadOnlyList<Step> Inputs => [campaign.Acquisition.Phantom, .. campaign.Acquisition.ControlSteps];

    /// <summary>The transient part supposes a cluster of this machine's size, since an estimate knows no other.</summary>
    public override StepCost Cost
    {
        get
        {
            var bytes = campaign.StoredBytes(Histories(range));
            var parts = (long)Math.Min(range.Count, 2 * PartsPerThread * Environment.ProcessorCount * share + 2);
            return new(
                Histories(range) * campaign.SecondsPerHistory,
                campaign.MemoryBytes,
                bytes,
                parts * campaign.StoredBytes(Histories(range) / parts)
            );
        }
    }

    protected override object Identity =>
        new
        {
            SumOf = campaign.Key,
            firstJob = range.From,
            jobs = range.Count,
        };

    /// <summary>
    /// The steps, at most three, that make up a number of histories: a head of a round number of jobs, the other whole jobs, and a
    /// last job that is cut short.
    /// </summary>
    public static Step[] Cover(Campaign campaign, long histories)
    {
        var jobs = campaign.Cuts.JobsFor(histories);
        var whole = campaign.Cuts.Start(jobs) == histories ? jobs : jobs - 1;
        var head = JobRange.RoundDown(whole);
        var steps = new List<Step>();
        if (head > 0)
            steps.Add(Of(campaign, new(0, head)));
        if (whole > head)
            steps.Add(Of(campaign, new(head, whole), TailShare));
        if (jobs > whole)
            steps.Add(new JobStep(campaign, whole, histories));
        return [.. steps];
    }

    /// <summary>The jobs of the longest stored head with fewer than so many. If there is none it is 1, the first job alone.</summary>
    public static int StoredHead(Campaign campaign, int jobs, IStepResults results)
    {
        var head = JobRange.RoundDown(jobs - 1);
        while (head > 1 && !results.Has(Of(campaign, new(0, head))))
            head = JobRange.RoundDown(head - 1);
        return Math.Max(1, head);
    }

    public override Step Part(int from, int to) => Of(campaign, new(from, to));

    public override IReadOnlyList<Summand> Divide(IStepResults results, double threads)
    {
        var parts = PartsPerThread * threads * share;
        if (parts < 1.5)
            return [];
        var roots = Roots(results);
        var left = roots.Where(root => !results.Has(StepOf(root))).Sum(Histories);
        var largest = left / Math.Min(parts, Fan);

        // A run that has little left goes on from its checkpoint. One with much left ends sooner divided, even from its start.
        bool GoesOn(JobRange some) => Saved(some, results) is { } saved && Histories(new(saved.Job, some.To)) <= 2 * left / parts;
        if (GoesOn(range))
            return [];

        IEnumerable<(JobRange Range, bool IsStored)> Cut(JobRange some)
        {
            if (results.Has(StepOf(some)))
                return [(some, true)];
            return some.Count == 1 || Histories(some) <= largest || GoesOn(some)
                ? [(some, false)]
                : some.Halves().SelectMany(Cut);
        }

        var cut = roots.SelectMany(Cut).ToArray();
        if (cut.Where(part => !part.IsStored).Sum(part => part.Range.Count) <= 1)
            return [];
        return
        [
            .. cut.Select(part => new Summand(part.Range.From, part.Range.To, Math.Min(1, share * Histories(part.Range) / left))),
        ];
    }

    public override IEnumerable<Step> Found(IStepResults results) =>
        Roots(results).SelectMany(root => StoredWithin(root, results, 1)).Select(StepOf);

    /// <summary>
    /// A head that another campaign stored while this one ran makes parts of this one needless. They are large, so the search
    /// for them stops early.
    /// </summary>
    public override IEnumerable<Step> Frees(IStepResults results)
    {
        var roots = Roots(results);
        var found = roots.SelectMany(root => StoredWithin(root, results, 1));
        if (roots[0] is { From: 0, To: > 1 })
            found = found.Concat(
                new JobRange[] { new(0, 1), new(1, range.To) }.SelectMany(root =>
                    StoredWithin(root, results, range.Count / (4 * Fan))
                )
            );
        return found.Where(part => part is not { From: 0, To: > 1 }).Select(StepOf);
    }

    public override void Run(StepContext context, Stream result)
    {
        var run = new JobRun(campaign, context);
        var plan = Roots(context).SelectMany(root => Plan(root, context)).ToArray();
        var at = new Position(range.From, 0);
        using (var checkpoint = context.OpenCheckpoint())
        {
            if (checkpoint is not null && plan.Any(part => part.Missing > 0))
            {
                at = checkpoint.ReadJson<Position>();
                run.Add(checkpoint);
            }
        }

        var savedHistories = run.Histories;
        var unsaved = Stopwatch.StartNew();
        void SaveIfDue(Position now)
        {
            var isWorthIt =
                context.IsPausing
                || run.Histories - savedHistories >= CheckpointFraction * Histories(range)
                || unsaved.Elapsed >= LongestUnsaved;
            if (!isWorthIt || !context.IsCheckpointDue)
                return;
            context.SaveCheckpoint(stream =>
            {
                stream.WriteJson(now);
                run.Write(stream);
            });
            savedHistories = run.Histories;
            unsaved.Restart();
        }

        void Report() => context.Report(Math.Min(1, run.Histories / Histories(range)));
        foreach (var part in plan.Where(part => part.Range.To > at.Job))
        {
            context.Workers.Cancellation.ThrowIfCancellationRequested();
            if (at == new Position(part.Range.From, 0) && part.Source != Source.None)
            {
                var before = run.Histories;
                at = Add(part, run, context);
                savedHistories += run.Histories - before;
            }

            for (; at.Job < part.Range.To; at = new(at.Job + 1, 0))
                run.Run(at.Job, campaign.Cuts.Start(at.Job + 1), at.Batches, done => SaveIfDue(new(at.Job, done)), Report);
        }

        run.Write(result);
    }

    private static Step Of(Campaign campaign, JobRange range, double share = 1) =>
        range.Count == 1
            ? new JobStep(campaign, range.From, campaign.Cuts.Start(range.To))
            : new JobSumStep(campaign, range, share);

    /// <summary>Reads the start of a checkpoint. That of a single job holds only its batches.</summary>
    private static Position ReadPosition(JobRange some, Stream checkpoint) =>
        some.Count == 1 ? new(some.From, checkpoint.ReadJson<int>()) : checkpoint.ReadJson<Position>();

    private Step StepOf(JobRange some) => Of(campaign, some);

    private double Histories(JobRange some) =>
        (campaign.Cuts.Start(some.To) - campaign.Cuts.Start(some.From)) * campaign.Shares.Sum();

    /// <summary>
    /// The two ranges that it consists of. The first job stands alone, so that no part is taken for a head, and so that a first
    /// error can be told early.
    /// </summary>
    private JobRange[] Roots(IStepResults results)
    {
        if (range.From > 0)
            return range.Halves();
        var head = StoredHead(campaign, range.To, results);
        return [new(0, head), new(head, range.To)];
    }

    private Position? Saved(JobRange some, IStepResults results)
    {
        using var checkpoint = results.CheckpointOf(StepOf(some));
        return checkpoint is null ? null : ReadPosition(some, checkpoint);
    }

    /// <summary>The ranges that have a result or a checkpoint, down to those of a number of jobs.</summary>
    private IEnumerable<JobRange> StoredWithin(JobRange some, IStepResults results, int fewestJobs)
    {
        if (results.Has(StepOf(some)))
            return [some];
        var below = some.Count > fewestJobs ? some.Halves().SelectMany(half => StoredWithin(half, results, fewestJobs)) : [];
        return Saved(some, results) is null ? below : below.Append(some);
    }

    /// <summary>The way through a range that leaves the fewest jobs to run.</summary>
    private Planned[] Plan(JobRange some, IStepResults results)
    {
        if (results.Has(StepOf(some)))
            return [new(some, Source.Result, 0)];
        Planned[] halves =
            some.Count == 1 ? [new(some, Source.None, 1)] : [.. some.Halves().SelectMany(half => Plan(half, results))];
        if (Saved(some, results) is { } saved && some.To - saved.Job <= halves.Sum(part => part.Missing))
            return [new(some, Source.Checkpoint, some.To - saved.Job)];
        return halves.All(part => part.Source == Source.None) ? [new(some, Source.None, some.Count)] : halves;
    }

    /// <summary>Adds what is stored of a part, and returns how far that reaches.</summary>
    private Position Add(Planned part, JobRun run, IStepResults results)
    {
        var step = StepOf(part.Range);
        using var stream = part.Source == Source.Result ? results.Open(step) : results.CheckpointOf(step);
        if (stream is null)
            throw new MissingResultException($"The checkpoint of {step.Key} is missing from the store.");
        var reached = part.Source == Source.Result ? new(part.Range.To, 0) : ReadPosition(part.Range, stream);
        run.Add(stream);
        return reached;
    }

    private enum Source
    {
        None,
        Checkpoint,
        Result,
    }

    /// <summary>The tallies hold all jobs of the range before this one, and so many batches of it.</summary>
    private readonly record struct Position(int Job, int Batches);

    /// <summary>A range, what is stored of it, and how many of its jobs are still to run.</summary>
    private sealed record Planned(JobRange Range, Source Source, int Missing);
}
