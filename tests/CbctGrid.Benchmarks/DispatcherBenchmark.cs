using System.Diagnostics;
using CbctGrid.Grid.Scheduling;

namespace CbctGrid.Benchmarks;

/// <summary>
/// The time that the dispatcher's bookkeeping takes for one job, against made-up silos and without any messages.
/// </summary>
internal static class DispatcherBenchmark
{
    private const int Threads = 32,
        Jobs = 100_000,
        JobsPerSweep = 1000;

    public static void Run()
    {
        foreach (var (silos, fill) in new[] { (10, 2.0), (10, 2.0), (1000, 2.0), (1000, 0.5) })
            Console.WriteLine(
                $"{silos} silos of {Threads} threads, {fill} jobs asked for a thread: {MicrosecondsPerJob(silos, fill):0.0} us a job"
            );
    }

    private static double MicrosecondsPerJob(int siloCount, double fill)
    {
        var (schedule, asked) = (new Schedule(() => TimeSpan.Zero, TimeSpan.Zero), 0);
        var silos = Enumerable
            .Range(0, siloCount)
            .Select(n => (Info: new WorkerInfo($"{n}", $"{n}", "", Threads, 1 << 30, false), Running: new Queue<RunningJob>()))
            .ToArray();
        void Ask() => schedule.Ask(new(new("study", [], $"{asked++}"), "photons", 60, 1000), "asker");
        void Pull((WorkerInfo Info, Queue<RunningJob> Running) silo)
        {
            foreach (var assignment in schedule.Report(silo.Info, [.. silo.Running]).TakeOrders(largestKnownBytes: 0).Start)
                silo.Running.Enqueue(new(assignment, 0));
        }

        Array.ForEach(silos, Pull);
        while (asked < fill * siloCount * Threads)
            Ask();
        var start = Process.GetCurrentProcess().TotalProcessorTime;
        for (var (done, turn) = (0, 0); done < Jobs; turn++)
        {
            var silo = silos[turn % siloCount];
            Pull(silo);
            if (!silo.Running.TryDequeue(out var job))
                continue;
            schedule.Finish(silo.Info.Id, job.Assignment.Job.Address.Key, null, 60);
            schedule.Withdraw(job.Assignment.Job.Address.Key, "asker");
            Ask();
            if (++done % JobsPerSweep == 0)
                schedule.Sweep();
        }

        return (Process.GetCurrentProcess().TotalProcessorTime - start).TotalMicroseconds / Jobs;
    }
}
