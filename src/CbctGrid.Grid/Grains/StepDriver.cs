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
/// </summary>
internal sealed class StepDriver(
    DriverServices services,
    Step step,
    StepAddress address,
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

    private static readonly TimeSpan Often = TimeSpan.FromSeconds(0.5);
    private static readonly TimeSpan Seldom = TimeSpan.FromSeconds(15);

    private readonly Dictionary<int, (Step Step, double Seconds, Func<StepStatus> Status)> inFlight = [];
    private readonly Dictionary<string, Failure> failures = [];
    private readonly double totalSeconds = Math.Max(step.TotalSeconds, 1e-9);
    private double doneSeconds;
    private StepStatus? own;

    /// <summary>The steps of the present stage that are under way.</summary>
    public IEnumerable<(Step Step, StepStatus Status)> Parts =>
        inFlight.OrderBy(part => part.Key).Select(part => (part.Value.Step, part.Value.Status()));

    /// <summary>Why steps of its stages failed, by their key.</summary>
    public IReadOnlyDictionary<string, Failure> Failures => failures;

    public StepStatus Status()
    {
        var parts = inFlight.Values.Select(part => (part.Seconds, Status: part.Status())).ToArray();
        var seconds =
            doneSeconds + parts.Sum(part => part.Seconds * part.Status.Fraction) + step.Cost.Seconds * (own?.Fraction ?? 0);
        var leading = own ?? parts.Select(part => part.Status).MaxBy(status => status.Fraction);
        return new(Math.Clamp(seconds / totalSeconds, 0, 1), leading?.Activity ?? step.Activity);
    }

    public async Task Run()
    {
        var missing = new HashSet<Failure>();
        while (!await IsStored(step))
        {
            try
            {
                doneSeconds = 0;
                own = null;
                failures.Clear();
                var first = await OffTurn(() => step.FirstStage(services.Store));
                if (first > 0 && step.OwnsInputs)
                    doneSeconds = await OffTurn(() => SecondsBefore(first));
                for (var stage = first; await OffTurn(() => step.Needs(stage, services.Store)) is { } steps; stage++)
                    await RunStage(stage, steps);
                if (step.Kind == StepKind.Study)
                    await Retry.UntilDone(() => Task.Run(() => TransientResults.FreeLeftovers(services.Store)), cancellation);
                if (failures.Count > 0)
                    throw new StepFailedException(failures.Values.First());
                if (step.HasResult)
                    await RunJob();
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

    /// <summary>After a failure nothing more is started, except in a study, whose other orbits and stages go on.</summary>
    private async Task RunStage(int stage, IReadOnlyList<Step> steps)
    {
        var next = 0;
        var lanes = new List<Task>();
        bool HasMore() => next < steps.Count && (failures.Count == 0 || step.Kind == StepKind.Study);
        async Task Lane()
        {
            while (HasMore())
            {
                var index = next++;
                await RunPart(stage, index, steps[index], isWatchedClosely && steps.Count <= FewSteps);
            }
        }

        // Twice as many as the cluster has threads keeps every silo fed. The number follows silos that join.
        for (var width = MinInFlight; HasMore(); )
        {
            while (lanes.Count < width && HasMore())
                lanes.Add(Lane());
            if (HasMore())
                width = Math.Clamp(
                    2 * await Retry.UntilDone(services.Grains.Dispatcher().Threads, cancellation),
                    width,
                    MaxInFlight
                );
            if (lanes.Count >= width)
                await Task.WhenAll(lanes).WaitAtMost(TimeSpan.FromSeconds(2));
            cancellation.ThrowIfCancellationRequested();
        }

        await Task.WhenAll(lanes);
        if (failures.Count > 0 && step.Kind != StepKind.Study)
            throw new StepFailedException(failures.Values.First());
    }

    private async Task RunPart(int stage, int index, Step part, bool closely)
    {
        var partAddress = address.Below(stage, index, part.Key);
        var seconds = step.OwnsInputs ? part.TotalSeconds : 0;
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
                await Follow(async () => status = await grain.Advance(partAddress, asker, wait), () => grain.Withdraw(asker));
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

    private Task RunJob()
    {
        var dispatcher = services.Grains.Dispatcher();
        var asker = Guid.NewGuid().ToString("N");
        var request = new JobRequest(address, step.Activity, step.Cost.Seconds, step.Cost.MemoryBytes, step.SuitsGpu);
        return Follow(
            async () => own = await dispatcher.Run(request, asker, isWatchedClosely ? Often : Seldom),
            () => dispatcher.Withdraw(step.Key, asker)
        );
    }

    private async Task Follow(Func<Task<StepStatus>> ask, Func<Task> withdraw)
    {
        try
        {
            while (await Retry.UntilDone(ask, cancellation) is { IsDone: false } status)
            {
                cancellation.ThrowIfCancellationRequested();
                if (status.Failure is { Kind: not FailureKind.Interrupted } failure)
                    throw new StepFailedException(failure);
            }
        }
        catch (OperationCanceledException)
        {
            // If this is lost, the lease ends the work a little later.
            withdraw().Ignore();
            throw;
        }
    }
}
