using CbctGrid.Core.Words;

namespace CbctGrid.Grid.Scheduling;

/// <summary>
/// Which silo runs which job. None of it is stored: grains keep asking for their jobs and silos keep reporting theirs, so a new
/// dispatcher learns everything again within seconds. Of a job that runs twice, the first result stands.
/// </summary>
internal sealed class Schedule(Func<TimeSpan> clock, TimeSpan storePatience)
{
    /// <summary>
    /// How long work goes on when nobody asks for it: long enough for a dead silo's grains to come back elsewhere.
    /// </summary>
    public static readonly TimeSpan Lease = TimeSpan.FromSeconds(75);

    /// <summary>How long a job waits for the return of a silo that has the memory for it.</summary>
    public static readonly TimeSpan LargeSiloPatience = TimeSpan.FromHours(1);

    public const int MaxFaults = 3;
    public const int MaxLostSilos = 5;

    private static readonly TimeSpan Silence = TimeSpan.FromSeconds(15);
    private static readonly TimeSpan ExpressAfter = TimeSpan.FromSeconds(1);

    /// <summary>How long a job has run, and another has waited, before the first is paused for the second.</summary>
    private static readonly TimeSpan PauseAfter = TimeSpan.FromSeconds(30);

    private readonly Dictionary<string, Job> jobs = [];
    private readonly Dictionary<string, Worker> workers = [];
    private readonly HashSet<Worker> hungry = [];
    private readonly FairQueue queue = new();
    private TimeSpan? lastSweep;
    private ClusterSize? size;

    public Ledger Ledger { get; } = new();

    /// <summary>The largest budget of any silo that has had threads, present or not.</summary>
    public long LargestKnownBytes { get; private set; }

    public ClusterSize Size =>
        size ??= new(
            Able.Sum(worker => worker.Info.Threads),
            Able.Select(worker => worker.Info.MemoryBytes).DefaultIfEmpty().Max()
        );

    private IEnumerable<Worker> Able => workers.Values.Where(worker => worker.Info.TakesJobs);

    public ClusterLoad Load() =>
        new(
            [.. workers.Values.Select(worker => new WorkerLoad(worker.Info, worker.Jobs.Count, worker.UsedBytes))],
            queue.Count + jobs.Values.Count(job => job.TooLargeSince is not null),
            LargestKnownBytes
        );

    /// <summary>
    /// How long a silo's call is held if there are no orders. In a large cluster that is longer than the silo asks, so that polls stay
    /// at 50 a second up to 200 silos. Only progress gets staler for it.
    /// </summary>
    public TimeSpan PollTime(TimeSpan asked) =>
        TimeSpan.FromSeconds(Math.Max(asked.TotalSeconds, Math.Min(4, 0.02 * workers.Count)));

    /// <summary>
    /// Queues a job unless it is known. An ended job is kept only for those who waited for it; anyone else starts it anew.
    /// </summary>
    public Job Ask(JobRequest request, string asker)
    {
        var job = jobs.GetValueOrDefault(request.Address.Key);
        if (job is null || (job.HasEnded && !job.Askers.Contains(asker)))
            queue.Place(jobs[request.Address.Key] = job = new(request, clock()), atFront: false);
        var isNewAsker = !job.Askers.Contains(asker);
        job.Askers.Hear(asker, request, clock());
        job.LastAsked = clock();
        FollowAskers(job);
        if (isNewAsker && queue.Contains(job))
            Dispatch();
        return job;
    }

    public void Withdraw(string key, string asker)
    {
        if (!jobs.TryGetValue(key, out var job) || !job.Askers.Remove(asker))
            return;
        if (job.Askers.Count == 0)
            Forget(job);
        else
            FollowAskers(job);
    }

    /// <summary>
    /// A silo says what it is running. Its reports come one at a time, each after it has obeyed the orders before.
    /// </summary>
    public Worker Report(WorkerInfo info, IReadOnlyList<RunningJob> running)
    {
        if (!workers.TryGetValue(info.Id, out var worker))
        {
            worker = workers[info.Id] = new(info);
            size = null;
            foreach (var (assignment, _) in running)
                Adopt(worker, assignment);
        }

        if (worker.Info != info)
            size = null;
        worker.Info = info;
        LargestKnownBytes = Math.Max(
            LargestKnownBytes,
            Math.Max(info.LargestKnownBytes, info.Threads > 0 ? info.MemoryBytes : 0)
        );
        worker.LastHeard = clock();
        var expected = running
            .Select(each => each.Assignment)
            .Concat(worker.ToStart)
            .Select(assignment => assignment.Job.Address.Key)
            .ToHashSet();
        foreach (var lost in worker.Jobs.Keys.Where(key => !expected.Contains(key)).ToArray())
            Finish(info.Id, lost, new(FailureKind.Interrupted, "It never reached its silo."), 0);
        foreach (var (assignment, fraction) in running)
        {
            if (jobs.GetValueOrDefault(assignment.Job.Address.Key) is { HasEnded: false } job)
                job.Status = new(Math.Max(job.Status.Fraction, fraction), job.Request.Activity);
        }

        hungry.Add(worker);
        Dispatch();
        return worker;
    }

    /// <summary>A job has ended on a silo. Only the first success counts, and only if it computed something.</summary>
    public void Finish(string workerId, string key, Failure? failure, double seconds, string? backEnd = null)
    {
        if (!workers.TryGetValue(workerId, out var worker) || !worker.Jobs.Remove(key, out var assignment))
            return;
        queue.Stopped(assignment);
        worker.ToStop.Remove(key);
        worker.ToPause.Remove(key);
        hungry.Add(worker);
        if (jobs.TryGetValue(key, out var job) && job.Runners.Remove(worker) && !job.HasEnded)
        {
            if (failure is null)
            {
                if (backEnd is not null)
                    Ledger.Record(assignment.Job, worker.Info, backEnd, seconds);
                End(job, null);
            }
            else if (job.Runners.Count == 0)
            {
                if (backEnd is not null)
                    Ledger.RecordPaused(assignment.Job, worker.Info, backEnd, seconds);
                RetryOrFail(job, failure);
            }
        }

        Dispatch();
    }

    /// <summary>A silo has left, on purpose or not.</summary>
    public void Remove(string workerId, bool wasLost)
    {
        if (!workers.TryGetValue(workerId, out var worker))
            return;
        worker.Info = worker.Info with { IsDraining = true };
        foreach (var key in worker.Jobs.Keys.ToArray())
        {
            if (wasLost && jobs.TryGetValue(key, out var job) && ++job.LostSilos >= MaxLostSilos)
                End(
                    job,
                    new(
                        FailureKind.Fault,
                        $"{MaxLostSilos} silos died while they ran this {job.Request.Activity} step. They may have run out of memory."
                    )
                );
            Finish(workerId, key, new(FailureKind.Interrupted, "Its silo left."), 0);
        }

        workers.Remove(workerId);
        size = null;
        hungry.Remove(worker);
    }

    /// <summary>Everything that the passing of time decides. Call it about once a second.</summary>
    public void Sweep()
    {
        // If it was the dispatcher that stood still, the others' silence says nothing about them.
        var now = clock();
        (var wasStalled, lastSweep) = (now - lastSweep > Silence / 2, now);
        if (wasStalled)
        {
            foreach (var worker in workers.Values)
                worker.LastHeard = now;
            foreach (var job in jobs.Values)
            {
                job.LastAsked = now;
                job.Askers.HearAll(now);
            }
        }

        foreach (var silent in workers.Values.Where(worker => now - worker.LastHeard > Silence).ToArray())
            Remove(silent.Info.Id, wasLost: true);
        foreach (var job in jobs.Values.ToArray())
        {
            if (now - job.LastAsked > Lease)
            {
                Forget(job);
                continue;
            }

            if (job.Askers.RemoveSilent(now - Lease))
                FollowAskers(job);
            if (job.RestsUntil <= now)
                Requeue(job);
            if (job.TooLargeSince is not null || queue.Contains(job))
                WaitForMemory(job, now);
        }

        Dispatch();
        GiveExpressThreads(now);
        PauseForThoseBehind(now);
        if (queue.Count == 0)
            RunStragglersTwice(now);
    }

    /// <summary>
    /// Fills free threads: first on silos with a GPU if the next job suits one and on the others if not, and among those on the
    /// emptiest. A silo that can take nothing is passed over until it is heard from again.
    /// </summary>
    private void Dispatch()
    {
        while (queue.Heads().FirstOrDefault() is { } next && hungry.MaxBy(worker => worker.AppealTo(next.Job)) is { } worker)
        {
            // A silo that could hold the next job once others end waits for that, or small jobs would starve large ones.
            if (
                worker.FreeThreads > 0
                && queue.Heads().FirstOrDefault(turn => turn.Request.MemoryBytes <= worker.Info.MemoryBytes) is { } turn
                && worker.HasRoomFor(turn.Job)
            )
                Assign(turn, worker, isExpress: false);
            else
                hungry.Remove(worker);
        }
    }

    /// <summary>A job waits in the lanes of the studies that still ask for it, and runs at the cost of one of them.</summary>
    private void FollowAskers(Job job)
    {
        if (queue.Contains(job))
            queue.Place(job, atFront: false);
        foreach (var runner in job.Runners)
        {
            var charged = runner.Jobs[job.Key];
            if (job.Requests.Any(request => request.Address.StudyId == charged.Job.Address.StudyId))
                continue;
            queue.Stopped(charged);
            queue.Started(runner.Jobs[job.Key] = charged with { Job = job.Request });
        }
    }

    /// <summary>
    /// A job that no present silo can hold waits long if one that could has been here, and else only until all have reported.
    /// </summary>
    private void WaitForMemory(Job job, TimeSpan now)
    {
        var needed = job.Request.MemoryBytes;
        var activity = job.Request.Activity;
        if (Size.Threads == 0 || needed <= Size.LargestBytes)
        {
            if (job.TooLargeSince is not null)
            {
                job.Status = job.Status with { Activity = $"{activity} (queued)", IsHeldUp = false };
                Requeue(job);
            }

            if (Size.Threads == 0 && workers.Values.Any(worker => !worker.Info.ReachesStore))
                job.Status = job.Status.WaitingFor("the store");
            return;
        }

        queue.Remove(job);
        job.TooLargeSince ??= now;
        var mayReturn = needed <= LargestKnownBytes;
        var left = job.TooLargeSince.Value + (mayReturn ? LargeSiloPatience : Silence) - now;
        if (left > TimeSpan.Zero)
        {
            var limit = mayReturn ? $", for up to {Math.Ceiling(left.TotalMinutes)} min more" : "";
            job.Status = job.Status.WaitingFor($"a silo with {Quantities.Bytes(needed)} of memory{limit}");
            return;
        }

        var advice = mayReturn
            ? $" No larger silo has come back in {LargeSiloPatience.TotalMinutes} min. Start one, and run the study again."
            : "";
        End(
            job,
            new(
                FailureKind.BadInput,
                $"A {activity} step needs {Quantities.Bytes(needed)} of memory, "
                    + $"and the largest silo has {Quantities.Bytes(Size.LargestBytes)}.{advice}"
            )
        );
    }

    /// <summary>Each silo has one. Giving it changes who is next, so the queue is asked again each time.</summary>
    private void GiveExpressThreads(TimeSpan now)
    {
        Turn[] Deserving() =>
            [.. queue.Heads().Where(turn => now - turn.Job.Since > ExpressAfter && queue.DeservesExpress(turn.Request.Address))];

        var waiting = Deserving();
        foreach (var worker in Able.Where(worker => !worker.Jobs.Values.Any(assignment => assignment.IsExpress)))
        {
            if (Array.Find(waiting, turn => worker.HasRoomFor(turn.Job)) is not { } turn)
                continue;
            Assign(turn, worker, isExpress: true);
            waiting = Deserving();
        }
    }

    /// <summary>
    /// A sum may run for hours, so it makes way for the study whose turn it is. Each thread that changes hands narrows the lead
    /// by two, and a lead of one is fair.
    /// </summary>
    private void PauseForThoseBehind(TimeSpan now)
    {
        if (queue.Heads().FirstOrDefault() is not { } next || now - next.Job.Since < PauseAfter)
            return;
        var pausing = jobs.Values.Count(job => job is { IsPausing: true, Runners.Count: > 0 });
        var wanted = queue.Waiting(next.Request.Address);
        foreach (var job in jobs.Values.Where(job => job.Request.CanPause && now - job.Since >= PauseAfter))
        {
            if (pausing >= wanted)
                return;
            if (job is not { IsPausing: false, Runners: [var runner] } || runner.Info.MemoryBytes < next.Request.MemoryBytes)
                continue;
            if (queue.Lead(runner.Jobs[job.Key].Job.Address, next.Request.Address) <= 1 + 2 * pausing)
                continue;
            job.IsPausing = true;
            pausing++;
            runner.ToPause.Add(job.Key);
            runner.HasOrders.TrySetResult();
        }
    }

    private void RunStragglersTwice(TimeSpan now)
    {
        var idle = workers.Values.Where(worker => worker.Jobs.Count == 0 && worker.FreeThreads > 0).ToList();
        bool IsLate(Job job) =>
            job is { HasEnded: false, Runners.Count: 1 }
            && (now - job.Since).TotalSeconds > 5 + 3 * Ledger.ExpectedSeconds(job.Request);
        foreach (var job in idle.Count == 0 ? [] : jobs.Values.Where(IsLate).ToArray())
        {
            if (idle.Find(worker => worker.HasRoomFor(job)) is { } worker && idle.Remove(worker))
                Assign(new(job, job.Request), worker, isExpress: false);
        }
    }

    private void Assign(Turn turn, Worker worker, bool isExpress)
    {
        var assignment = new Assignment(turn.Request, isExpress);
        Attach(turn.Job, worker, assignment);
        worker.ToStart.Add(assignment);
        worker.HasOrders.TrySetResult();
    }

    /// <summary>
    /// A silo that this dispatcher has not met is running something. Whoever wants it has a lease's time to say so.
    /// </summary>
    private void Adopt(Worker worker, Assignment assignment)
    {
        if (jobs.GetValueOrDefault(assignment.Job.Address.Key) is not { } job)
            job = jobs[assignment.Job.Address.Key] = new(assignment.Job, clock());
        Attach(job, worker, assignment with { Job = job.Request });
    }

    private void Attach(Job job, Worker worker, Assignment assignment)
    {
        queue.Started(assignment);
        queue.Remove(job);
        job.Runners.Add(worker);
        job.Since = clock();
        job.RestsUntil = null;
        job.TooLargeSince = null;
        job.IsPausing = false;
        worker.Jobs[job.Key] = assignment;
    }

    private void RetryOrFail(Job job, Failure failure)
    {
        var now = clock();
        job.StoreFailingSince = failure.Kind == FailureKind.StoreUnavailable ? job.StoreFailingSince ?? now : null;
        if (failure.Kind == FailureKind.Interrupted)
            Requeue(job);
        else if (now - job.StoreFailingSince < storePatience)
            (job.RestsUntil, job.Status) = (
                now + TimeSpan.FromSeconds(2) + (now - job.StoreFailingSince) / 4,
                job.Status.WaitingFor("the store")
            );
        else if (failure.Kind == FailureKind.Fault && ++job.Faults < MaxFaults)
            job.RestsUntil = now + TimeSpan.FromSeconds(job.Faults);
        else
            End(
                job,
                job.Faults < MaxFaults
                    ? failure
                    : failure with
                    {
                        Message = $"A {job.Request.Activity} step failed {job.Faults} times. {failure.Message}",
                    }
            );
    }

    private void Requeue(Job job)
    {
        job.Since = clock();
        job.RestsUntil = null;
        job.TooLargeSince = null;
        queue.Place(job, atFront: true);
    }

    private void End(Job job, Failure? failure)
    {
        queue.Remove(job);
        job.Status = new(1, job.Request.Activity, failure is null, failure);
        job.RestsUntil = null;
        job.TooLargeSince = null;
        job.Ended.TrySetResult();
        foreach (var runner in job.Runners)
        {
            runner.ToStop.Add(job.Key);
            runner.HasOrders.TrySetResult();
        }

        job.Runners.Clear();
    }

    private void Forget(Job job)
    {
        if (!job.HasEnded)
            End(job, new(FailureKind.Interrupted, "Nobody waits for it."));
        jobs.Remove(job.Key);
    }
}
