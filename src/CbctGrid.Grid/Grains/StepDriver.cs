using CbctGrid.Core;
using CbctGrid.Grid.Scheduling;
using CbctGrid.Grid.Storage;
using CbctGrid.Steps;

namespace CbctGrid.Grid.Grains;

/// <summary>What the drivers of one grain share.</summary>
internal sealed record DriverServices(IGrainHost Grains, ArtifactStore Store, StudyCatalog Catalog);

/// <summary>
/// Sees one step through, on a grain's turns: its stages, then its own job. It keeps nothing that the store does not say, so
/// after any crash a new driver finds the same place again. It only ever asks and asks again; nobody calls it back.
/// The step's address is asked for each time, since a shared step moves to another study when its first asker leaves.
/// </summary>
internal sealed class StepDriver(
    DriverServices services,
    Step step,
    Func<StepAddress> address,
    bool isWatchedClosely,
    CancellationToken cancellation
)
{
    /// <summary>
    /// A few steps are asked often, for a lively progress bar; a crowd is asked just often enough to keep it alive.
    /// </summary>
    private const int FewSteps = 16;
    private const int MinInFlight = 16;
    private const int MaxInFlight = 2048;

    /// <summary>A sum is divided again if others have freed its parts, but in the end it can do without them.</summary>
    private const int MaxDivisions = 3;

    private static readonly TimeSpan Often = TimeSpan.FromSeconds(0.5);
    private static readonly TimeSpan Seldom = TimeSpan.FromSeconds(15);

    private readonly Dictionary<int, (Step Step, double Seconds, Func<StepStatus> Status)> inFlight = [];
    private readonly Dictionary<string, Failure> failures = [];
    private readonly double totalSeconds = Math.Max(step.TotalSeconds, 1e-9);
    private double doneSeconds;
    private double partSeconds;
    private StepStatus? own;
    private StepDriver? divided;

    public StepDriver(
        DriverServices services,
        Step step,
        StepAddress address,
        bool isWatchedClosely,
        CancellationToken cancellation
    )
        : this(services, step, () => address, isWatchedClosely, cancellation) { }

    /// <summary>The steps of the present stage that are under way.</summary>
    public IEnumerable<(Step Step, StepStatus Status)> Parts =>
        inFlight.OrderBy(part => part.Key).Select(part => (part.Value.Step, part.Value.Status()));

    /// <summary>Why steps of its stages failed, by their key.</summary>
    public IReadOnlyDictionary<string, Failure> Failures => failures;

    /// <summary>Of its own job, without the parts of a sum that others run.</summary>
    private double OwnSeconds => Math.Max(0, step.Cost.Seconds - partSeconds);

    public StepStatus Status()
    {
        var parts = inFlight.Values.Select(part => (part.Seconds, Status: part.Status())).ToArray();
        var running = divided?.Status() ?? own;
        var seconds =
            doneSeconds + parts.Sum(part => part.Seconds * part.Status.Fraction) + OwnSeconds * (running?.Fraction ?? 0);

        // What holds the step up says more than what is furthest.
        var leading = running ?? parts.Select(part => part.Status).MaxBy(status => (status.IsHeldUp, status.Fraction));
        return new(Math.Clamp(seconds / totalSeconds, 0, 1), leading?.Activity ?? step.Activity)
        {
            IsHeldUp = leading is { IsHeldUp: true },
        };
    }

    public async Task Run()
    {
        var missing = new HashSet<Failure>();
        while (!await IsStored(step))
        {
            try
            {
                doneSeconds = 0;
                partSeconds = 0;
                own = null;
                divided = null;
                failures.Clear();
                await RunStages();
                if (step.Kind == StepKind.Study)
                    await Retry.UntilDone(() => Task.Run(() => TransientResults.FreeLeftovers(services.Store)), cancellation);
                if (failures.Count > 0)
                    throw new StepFailedException(failures.Values.First());
                if (step.HasResult)
                    await Produce();
                return;
            }
            catch (Exception e) when (Failure.Of(e) is { Kind: FailureKind.MissingResult } failure && missing.Add(failure))
            {
                // Going through the stages again computes what is gone. If the same thing is gone twice, it is not ours to
                // compute.
            }
        }
    }

    private Task<bool> IsStored(Step some) =>
        some.HasResult
            ? Retry.UntilDone(() => Task.Run(() => services.Store.Exists(ArtifactStore.NameOf(some))), cancellation)
            : Task.FromResult(false);

    /// <summary>For what a step works out from the store, which blocks.</summary>
    private Task<T> OffTurn<T>(Func<T> read) => Retry.UntilDone(() => Task.Run(() => Culture.Invariantly(read)), cancellation);

    private double SecondsBefore(int firstStage) =>
        Enumerable.Range(0, firstStage).Sum(stage => step.Needs(stage, services.Store)?.Sum(part => part.TotalSeconds) ?? 0);

    private Task<ClusterSize> ClusterSize() => Retry.UntilDone(services.Grains.Dispatcher().Size, cancellation);

    private async Task RunStages()
    {
        var stage = await OffTurn(() => step.FirstStage(services.Store));
        if (stage > 0 && step is { OwnsInputs: true } and not DividedStep)
            doneSeconds = await OffTurn(() => SecondsBefore(stage));
        var rounds = step as DividedStep;
        while (await OffTurn(() => step.Needs(stage, services.Store)) is { } steps)
        {
            if (rounds is not null)
                doneSeconds = totalSeconds * rounds.FractionBefore(stage);
            var number = stage;
            await RunSideBySide(
                steps,
                (index, key) => address().Below(number, index, key),
                countsAsOwn: step.OwnsInputs && rounds is null
            );
            stage = rounds is null ? stage + 1 : await OffTurn(() => rounds.StageAfter(number, services.Store));
        }
    }

    /// <summary>
    /// Gets the step's own result, in the way that suits the cluster. It chooses again when the silo that could hold the whole step
    /// has gone, or when a sum could use twice the threads.
    /// </summary>
    private async Task Produce()
    {
        if (step is not SumStep && step.Divided is null)
        {
            await RunJob(_ => Task.FromResult(false));
            return;
        }

        var size = await ClusterSize();
        for (; size.Threads == 0; size = await ClusterSize())
        {
            own = new(0, $"{step.Activity} (queued)");
            await Task.Delay(Often, cancellation);
        }

        own = null;
        await (step is SumStep sum ? ProduceSum(sum, size.Threads) : ProduceWholeOrDivided(step.Divided!, size));
    }

    private async Task ProduceWholeOrDivided(DividedStep inParts, ClusterSize size)
    {
        bool IsTooLarge(ClusterSize now) => now.Threads > 0 && step.Cost.MemoryBytes > now.LargestBytes;
        var triesWhole = !IsTooLarge(size) && !await OffTurn(() => inParts.IsWanted(services.Store));
        if (triesWhole && await RunJob(now => Task.FromResult(IsTooLarge(now))))
            return;
        divided = new(services, inParts, () => address().Divided(), isWatchedClosely, cancellation);
        await divided.Run();
    }

    private async Task ProduceSum(SumStep sum, int threads)
    {
        Task<IReadOnlyList<Summand>> Divide()
        {
            var busy = threads * address().Share;
            return OffTurn(() => sum.Divide(services.Store, busy));
        }

        async Task<bool> IsOutgrown(ClusterSize now)
        {
            if (now.Threads < 2 * threads)
                return false;
            threads = now.Threads;
            return await Divide() is not [];
        }

        do
        {
            for (var division = 0; division < MaxDivisions && await Divide() is [_, ..] summands; division++)
            {
                Step[] parts = [.. summands.Select(summand => sum.Part(summand.From, summand.To))];
                own = null;
                doneSeconds = 0;
                partSeconds = parts.Sum(part => part.TotalSeconds);
                await RunSideBySide(parts, (index, key) => address().Below(summands[index], key), countsAsOwn: true);
            }
        } while (!await RunJob(IsOutgrown));
    }

    /// <summary>After a failure nothing more is started, except in a study, whose other orbits and stages go on.</summary>
    private async Task RunSideBySide(IReadOnlyList<Step> steps, Func<int, string, StepAddress> addressOf, bool countsAsOwn)
    {
        var next = 0;
        var lanes = new List<Task>();
        bool HasMore() => next < steps.Count && (failures.Count == 0 || step.Kind == StepKind.Study);
        async Task Lane()
        {
            while (HasMore())
            {
                var index = next++;
                var part = steps[index];
                await RunPart(
                    index,
                    part,
                    () => addressOf(index, part.Key),
                    countsAsOwn ? part.TotalSeconds : 0,
                    isWatchedClosely && steps.Count <= FewSteps
                );
            }
        }

        // Twice as many as the cluster has threads keeps every silo fed. The number follows silos that join.
        for (var width = MinInFlight; HasMore(); )
        {
            while (lanes.Count < width && HasMore())
                lanes.Add(Lane());
            if (HasMore())
                width = Math.Clamp(2 * (await ClusterSize()).Threads, width, MaxInFlight);
            if (lanes.Count >= width)
                await Task.WhenAll(lanes).WaitAtMost(TimeSpan.FromSeconds(2));
            cancellation.ThrowIfCancellationRequested();
        }

        await Task.WhenAll(lanes);
        if (failures.Count > 0 && step.Kind != StepKind.Study)
            throw new StepFailedException(failures.Values.First());
    }

    private async Task RunPart(int index, Step part, Func<StepAddress> partAddress, double seconds, bool closely)
    {
        try
        {
            if (part.Kind == StepKind.Task)
            {
                var driver = new StepDriver(services, part, partAddress, closely, cancellation);
                inFlight[index] = (part, seconds, driver.Status);
                await driver.Run();
            }
            else if (!await IsStored(part))
            {
                var grain = services.Grains.Of(part);
                var status = new StepStatus(0, part.Activity);
                var asker = Guid.NewGuid().ToString("N");
                inFlight[index] = (part, seconds, () => status);
                var wait = closely || step.Kind == StepKind.Study ? Often : Seldom;
                await Follow(
                    async () => status = await grain.Advance(partAddress(), asker, wait),
                    () => grain.Withdraw(asker),
                    _ => Task.FromResult(false)
                );
            }

            doneSeconds += seconds;
        }
        catch (Exception e) when (!cancellation.IsCancellationRequested)
        {
            failures[part.Key] = Failure.Of(e);
        }
        finally
        {
            inFlight.Remove(index);
        }
    }

    /// <summary>Returns false if it gave the job up.</summary>
    private Task<bool> RunJob(Func<ClusterSize, Task<bool>> givesUp)
    {
        var dispatcher = services.Grains.Dispatcher();
        var asker = Guid.NewGuid().ToString("N");
        var request = new JobRequest(address(), step.Activity, OwnSeconds, step.Cost.MemoryBytes, step.SuitsGpu, step is SumStep);
        return Follow(
            async () =>
                own = await dispatcher.Run(request with { Address = address() }, asker, isWatchedClosely ? Often : Seldom),
            () => dispatcher.Withdraw(step.Key, asker),
            status => givesUp(status.Cluster!)
        );
    }

    private async Task<bool> Follow(Func<Task<StepStatus>> ask, Func<Task> withdraw, Func<StepStatus, Task<bool>> givesUp)
    {
        try
        {
            while (await Retry.UntilDone(ask, cancellation) is { IsDone: false } status)
            {
                cancellation.ThrowIfCancellationRequested();
                if (await givesUp(status))
                {
                    withdraw().Ignore();
                    return false;
                }

                var isOurs = status.Failure?.OnlyInStudy is not { } study || study == address().StudyId;
                if (status.Failure is { Kind: not FailureKind.Interrupted } failure && isOurs)
                    throw new StepFailedException(failure);
            }

            return true;
        }
        catch (OperationCanceledException)
        {
            // If this is lost, the lease ends the work a little later.
            withdraw().Ignore();
            throw;
        }
    }
}
