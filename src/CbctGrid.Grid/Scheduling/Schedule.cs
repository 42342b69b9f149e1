using CbctGrid.Core.Words;

namespace CbctGrid.Grid.Scheduling;

/// <summary>
/// Which silo runs which job. None of it is stored: grains keep asking for their jobs and silos keep reporting theirs, so a new
/// dispatcher learns everything again within seconds. A job that runs twice writes the same bytes under the same key.
/// </summary>
internal sealed class Schedule(Func<TimeSpan> clock, TimeSpan storePatience)
{
    /// <summary>
    /// How long work goes on when nobody asks for it: long enough for a dead silo's grains to come back elsewhere.
    /// </summary>
    public static readonly TimeSpan Lease = TimeSpan.FromSeconds(75);

    public const int MaxFaults = 3;
    public const int MaxLostSilos = 5;

    private static readonly TimeSpan Silence = TimeSpan.FromSeconds(15);
    private static readonly TimeSpan ExpressAfter = TimeSpan.FromSeconds(1);

    private readonly Dictionary<string, Job> jobs = [];
    private readonly Dictionary<string, Worker> workers = [];
    private readonly HashSet<Worker> hungry = [];
    private readonly FairQueue queue = new();
    private TimeSpan? lastSweep;

    public Ledger Ledger { get; } = new();

    public ClusterLoad Load() =>
        new([.. workers.Values.Select(worker => new WorkerLoad(worker.Info, worker.Jobs.Count, worker.UsedBytes))], queue.Count);

    public int Threads() => workers.Values.Sum(worker => worker.Info.Threads);

    /// <summary>
    /// Queues a job unless it is known. An ended job is kept only for those who waited for it; anyone else starts it anew.
    /// </summary>
    public Job Ask(JobRequest request, string asker)
    {
        if (!jobs.TryGetValue(request.Address.Key, out var job) || (job.HasEnded && !job.Askers.Contains(asker)))
        {
            queue.Add(jobs[request.Address.Key] = job = new(request, clock()), atFront: false);
            Dispatch();
        }

        job.Askers.Add(asker);
        job.LastAsked = clock();
        return job;
    }

    public void Withdraw(string key, string asker)
    {
        if (jobs.TryGetValue(key, out var job) && job.Askers.Remove(asker) && job.Askers.Count == 0)
            Forget(job);
    }

    /// <summary>
    /// A silo says what it is running. Its reports come one at a time, each after it has obeyed the orders before.
    /// </summary>
    public Worker Report(WorkerInfo info, IReadOnlyList<RunningJob> running)
    {
        if (!workers.TryGetValue(info.Id, out var worker))
        {
            worker = workers[info.Id] = new(info);
            foreach (var (assignment, _) in running)
                Adopt(worker, assignment);
        }

        worker.Info = info;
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

    /// <summary>A job has ended on a silo. Only the first success counts.</summary>
    public void Finish(string workerId, string key, Failure? failure, double seconds, string? backEnd = null)
    {
        if (!workers.TryGetValue(workerId, out var worker) || !worker.Jobs.Remove(key, out var assignment))
            return;
        queue.Stopped(assignment.Job.Address.StudyId);
        worker.ToStop.Remove(key);
        hungry.Add(worker);
        if (jobs.TryGetValue(key, out var job) && job.Runners.Remove(worker) && !job.HasEnded)
        {
            if (failure is null)
            {
                Ledger.Record(job, worker.Info, backEnd ?? worker.Info.BackEnd, seconds);
                End(job, null);
            }
            else if (job.Runners.Count == 0)
            {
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
                job.LastAsked = now;
        }

        foreach (var silent in workers.Values.Where(worker => now - worker.LastHeard > Silence).ToArray())
            Remove(silent.Info.Id, wasLost: true);
        foreach (var job in jobs.Values.Where(job => now - job.LastAsked > Lease || job.RestsUntil <= now).ToArray())
        {
            if (now - job.LastAsked > Lease)
                Forget(job);
            else
                Requeue(job);
        }

        Dispatch();
        foreach (var job in queue.Heads().Where(job => now - job.Since > ExpressAfter).ToArray())
            HelpWaiting(job, now);
        if (queue.Count == 0)
            RunStragglersTwice(now);
    }

    /// <summary>
    /// Fills free threads: first on silos with a GPU if the next job suits one and on the others if not, and among those on the
    /// emptiest. A silo that can take nothing is passed over until it is heard from again.
    /// </summary>
    private void Dispatch()
    {
        while (queue.Heads().FirstOrDefault() is { } next && hungry.MaxBy(worker => worker.AppealTo(next)) is { } worker)
        {
            // A silo that could hold the next job once others end waits for that, or small jobs would starve large ones.
            if (
                worker.FreeThreads > 0
                && queue.Heads().FirstOrDefault(job => job.Request.MemoryBytes <= worker.Info.MemoryBytes) is { } job
                && worker.HasRoomFor(job)
            )
                Assign(job, worker, isExpress: false);
            else
                hungry.Remove(worker);
        }
    }

    private void HelpWaiting(Job job, TimeSpan now)
    {
        var able = workers.Values.Where(worker => worker.Info is { Threads: > 0, IsDraining: false }).ToArray();
        var most = able.Select(worker => worker.Info.MemoryBytes).DefaultIfEmpty().Max();
        if (able.Length > 0 && most < job.Request.MemoryBytes && now - job.Since > Silence)
        {
            End(
                job,
                new(
                    FailureKind.BadInput,
                    $"A {job.Request.Activity} step needs {Quantities.Bytes(job.Request.MemoryBytes)} of memory, "
                        + $"and the largest silo has {Quantities.Bytes(most)}."
                )
            );
        }
        else if (
            !queue.IsRunningAnything(job.StudyId)
            && able.FirstOrDefault(worker =>
                worker.HasRoomFor(job) && !worker.Jobs.Values.Any(assignment => assignment.IsExpress)
            )
                is { } worker
        )
        {
            Assign(job, worker, isExpress: true);
        }
    }

    private void RunStragglersTwice(TimeSpan now)
    {
        var idle = workers.Values.Where(worker => worker.Jobs.Count == 0 && worker.FreeThreads > 0).ToList();
        bool IsLate(Job job) =>
            job is { HasEnded: false, Runners.Count: 1 } && (now - job.Since).TotalSeconds > 5 + 3 * Ledger.ExpectedSeconds(job);
        foreach (var job in idle.Count == 0 ? [] : jobs.Values.Where(IsLate).ToArray())
        {
            if (idle.Find(worker => worker.HasRoomFor(job)) is { } worker && idle.Remove(worker))
                Assign(job, worker, isExpress: false);
        }
    }

    private void Assign(Job job, Worker worker, bool isExpress)
    {
        var assignment = new Assignment(job.Request, isExpress);
        Attach(job, worker, assignment);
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
        queue.Started(job);
        job.Runners.Add(worker);
        job.Since = clock();
        job.RestsUntil = null;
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
                job.Status with
                {
                    Activity = "waiting for the store",
                }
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
        queue.Add(job, atFront: true);
    }

    private void End(Job job, Failure? failure)
    {
        queue.Remove(job);
        job.Status = new(1, job.Request.Activity, failure is null, failure);
        job.RestsUntil = null;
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
