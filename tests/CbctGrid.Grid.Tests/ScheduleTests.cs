using CbctGrid.Grid.Scheduling;

namespace CbctGrid.Grid.Tests;

public class ScheduleTests
{
    private readonly Schedule schedule;
    private readonly Dictionary<string, (WorkerInfo Info, List<Assignment> Running)> silos = [];
    private readonly List<Job> wanted = [];
    private readonly List<string> paused = [];
    private TimeSpan now;

    public ScheduleTests() => schedule = new(() => now, storePatience: TimeSpan.FromMinutes(1));

    [Fact]
    public void Work_spreads_by_free_threads_and_a_silo_that_joins_gets_some()
    {
        Join("small", threads: 1);
        Join("large", threads: 3);
        Ask("study", 6);
        Assert.Equal((1, 3), (Running("small").Length, Running("large").Length));
        Join("late", threads: 4);
        Assert.Equal(2, Running("late").Length);
    }

    [Fact]
    public void A_GPU_silo_attracts_the_jobs_that_suit_it_and_no_thread_stays_idle_for_that()
    {
        Join("cpu", threads: 4);
        Join("gpu", threads: 2, hasGpu: true);
        Ask("plain", 2);
        Assert.Empty(Running("gpu"));
        Ask("photons", 3, suitsGpu: true);
        Assert.Equal(["photons-0", "photons-1"], Running("gpu"));
        Assert.Equal(["plain-0", "plain-1", "photons-2"], Running("cpu"));
    }

    [Fact]
    public void Large_jobs_share_a_small_silo_one_after_another()
    {
        Join("laptop", threads: 2, bytes: 20_000_000_000);
        Ask("study", 2, bytes: 5_000_000_000);
        Assert.Equal(["study-0"], Running("laptop"));
        Finish("laptop", "study-0");
        Assert.Equal(["study-1"], Running("laptop"));
    }

    [Fact]
    public void Memory_is_never_overbooked_and_a_job_that_fits_nowhere_fails_with_the_cause()
    {
        Join("silo", threads: 4);
        Ask("study", 3, bytes: 400);
        Assert.Equal(2, Running("silo").Length);
        var huge = Ask("other", 1, bytes: 5000)[0];
        Pass(20);
        Assert.Contains("the largest silo has", huge.Status.Failure!.Message);
    }

    [Fact]
    public void A_small_study_starts_beside_a_large_one_and_then_gets_the_next_free_thread()
    {
        Join("silo", threads: 2);
        Ask("large", 100);
        Ask("small", 2);
        Pass(2);
        Assert.Equal(["large-0", "large-1", "small-0"], Running("silo"));
        Finish("silo", "small-0");
        Finish("silo", "large-0");
        Assert.Equal(["large-1", "small-1"], Running("silo"));
    }

    [Fact]
    public void A_straggler_runs_twice_and_counts_once()
    {
        Join("slow", threads: 1);
        var job = Ask("study", 1)[0];
        Join("quick", threads: 1);
        Pass(5);
        Assert.Empty(Running("quick"));
        Pass(5);
        Assert.Equal(Running("slow"), Running("quick"));
        Finish("quick", job.Key);
        Assert.Equal([job.Key], Pull("slow").Stop);
        Finish("slow", job.Key);
        Assert.True(job.Status.IsDone);
        Assert.Equal(("quick", 1), schedule.Ledger.Collect("study").Select(entry => (entry.Silo, entry.Steps)).Single());
    }

    [Fact]
    public void A_draining_silo_gets_nothing_and_a_silent_one_loses_its_job()
    {
        Join("dying", threads: 1);
        var job = Ask("study", 1)[0];
        Join("draining", threads: 1, isDraining: true);
        silos.Remove("dying");
        Pass(20);
        Assert.Empty(Running("draining"));
        Join("new", threads: 1);
        Assert.Equal([job.Key], Running("new"));
    }

    [Fact]
    public void A_dispatcher_that_was_suspended_blames_nobody_else()
    {
        Join("silo", threads: 1);
        var job = Ask("study", 1)[0];
        Pass(1);
        now += TimeSpan.FromHours(1);
        schedule.Sweep();
        Assert.Equal((false, 0, 1), (job.HasEnded, job.LostSilos, job.Runners.Count));
    }

    [Fact]
    public void A_job_that_always_fails_ends_after_a_few_tries_with_its_cause()
    {
        Join("silo", threads: 1);
        var (job, tries) = (Ask("study", 1)[0], 0);
        for (; !job.HasEnded; tries++, Pass(5))
            Finish("silo", Running("silo").Single(), new(FailureKind.Fault, "Boom."));
        Assert.Equal(Schedule.MaxFaults, tries);
        Assert.EndsWith("Boom.", job.Status.Failure!.Message);
    }

    [Fact]
    public void A_job_that_kills_its_silos_is_given_up()
    {
        var job = Ask("study", 1)[0];
        for (var silo = 0; silo < Schedule.MaxLostSilos; silo++, Pass(20))
        {
            Assert.False(job.HasEnded);
            Join($"{silo}", threads: 1);
            silos.Clear();
        }

        Assert.Contains("silos died", job.Status.Failure!.Message);
    }

    [Fact]
    public void A_full_store_is_waited_for_but_not_for_ever()
    {
        Join("silo", threads: 1);
        var job = Ask("study", 1)[0];
        for (; !job.HasEnded; Pass(1))
        {
            if (Running("silo") is [var key])
                Finish("silo", key, new(FailureKind.StoreUnavailable, "Full."));
        }

        Assert.InRange(now.TotalSeconds, 60, 90);
    }

    [Fact]
    public void A_job_stops_when_its_last_asker_withdraws_or_falls_silent()
    {
        Join("silo", threads: 2);
        var jobs = Ask("study", 2);
        schedule.Ask(jobs[0].Request, "another study");
        schedule.Withdraw(jobs[0].Key, "asker");
        Assert.Empty(Pull("silo").Stop);
        schedule.Withdraw(jobs[0].Key, "another study");
        Assert.Equal([jobs[0].Key], Pull("silo").Stop);
        wanted.Clear();
        Pass((int)Schedule.Lease.TotalSeconds + 1);
        Assert.True(jobs[1].HasEnded);
    }

    [Fact]
    public void A_new_dispatcher_adopts_what_is_running_and_resends_orders_that_were_lost()
    {
        var request = new JobRequest(new("study", [], "old"), "test", 1, 0);
        silos["silo"] = (new("silo", "silo", "cpu", 2, 1000, false), [new(request, false)]);
        Pull("silo");
        schedule.Ask(request, "asker");
        Assert.Empty(Pull("silo").Start);

        schedule.Ask(request with { Address = new("study", [], "lost") }, "asker");
        schedule.Report(silos["silo"].Info, [new(silos["silo"].Running[0], 0)]).TakeOrders(0);
        Assert.Equal(["old", "lost"], Running("silo"));
    }

    [Fact]
    public void Jobs_wait_an_hour_for_a_large_silo_that_has_left_and_hold_up_no_small_ones()
    {
        Join("small", threads: 1, bytes: 100);
        Join("large", threads: 1, bytes: 1000);
        var jobs = Ask("study", 2, bytes: 500);
        Leave("large");
        var small = schedule.Ask(new(new("study", [], "small"), "test", 1, 50), "asker");
        Pass(600);
        Assert.All(jobs, job =>
            Assert.Matches("^waiting for a silo with .* of memory, for up to 51 min more$", job.Status.Activity)
        );
        Assert.Equal([small.Key], Running("small"));

        Join("large", threads: 1, bytes: 1000);
        Pass(1);
        Finish("large", Running("large")[0]);
        Leave("large");
        var left = jobs.Single(job => !job.HasEnded);
        Pass(3590);
        Assert.False(left.HasEnded);
        Pass(20);
        Assert.Contains("No larger silo has come back in 60 min", left.Status.Failure!.Message);
    }

    [Fact]
    public void A_new_dispatcher_learns_of_the_large_silo_from_a_small_one()
    {
        silos["small"] = (new("small", "small", "cpu", 1, 100, false, LargestKnownBytes: 1000), []);
        Assert.Equal(1000, Pull("small").LargestKnownBytes);
        var job = Ask("study", 1, bytes: 500)[0];
        Pass(60);
        Assert.False(job.HasEnded);
    }

    [Fact]
    public void A_silo_without_its_store_gets_nothing()
    {
        silos["silo"] = (new("silo", "silo", "cpu", 1, 100, false, ReachesStore: false), []);
        var job = Ask("study", 1)[0];
        Pass(5);
        Assert.Empty(Running("silo"));
        Assert.Equal("waiting for the store", job.Status.Activity);
    }

    [Fact]
    public void An_owner_with_200_studies_gets_no_more_threads_than_an_owner_with_one()
    {
        for (var study = 0; study < 200; study++)
            Ask($"many{study}", 3, owner: "many");
        Ask("one", 200, owner: "one");
        for (var silo = 0; silo < 4; silo++)
            Join($"{silo}", threads: 2);

        var served = new HashSet<string>();
        for (var turn = 0; turn < 100; turn++)
        {
            Pass(2);
            var running = silos.Keys.SelectMany(Running).ToArray();
            var many = running.Where(key => key.StartsWith("many", StringComparison.Ordinal)).ToArray();
            Assert.InRange(running.Length, 8, 12);
            Assert.InRange(2 * many.Length - running.Length, -1, 1);
            Assert.All(many, key => Assert.EndsWith("-0", key));
            served.UnionWith(many);
            Finish($"{turn % 4}", Running($"{turn % 4}")[0]);
        }

        Assert.InRange(served.Count, 45, 60);
    }

    [Fact]
    public void Long_sums_are_paused_until_a_later_owner_has_half_the_threads()
    {
        Join("silo", threads: 7);
        Ask("early", 14, owner: "early", canPause: true);
        Ask("late", 14, owner: "late", canPause: true);
        Pass(25);
        Assert.Empty(paused);
        for (var second = 0; second < 120; second++)
        {
            Pass(1);
            foreach (var key in paused.Where(Running("silo").Contains).ToArray())
                Finish("silo", key, new(FailureKind.Interrupted, "Paused."));
        }

        Assert.Equal(3, paused.Count);
        Assert.Equal([4, 4], Running("silo").CountBy(key => key[0]).Select(owner => owner.Value));
    }

    [Fact]
    public void A_shared_job_takes_the_turn_of_either_study_and_outlives_the_first()
    {
        var shared = Ask("large", 50)[^1];
        schedule.Ask(shared.Request with { Address = new("small", [7], shared.Key) }, "small");
        Join("silo", threads: 2);
        Assert.Equal("small", silos["silo"].Running.Single(job => job.Job.Address.Key == shared.Key).Job.Address.StudyId);

        schedule.Withdraw(shared.Key, "small");
        Assert.Empty(Pull("silo").Stop);
        Finish("silo", shared.Key);
        Assert.Empty(schedule.Ledger.Collect("small"));
        Assert.Single(schedule.Ledger.Collect("large"));
    }

    [Fact]
    public void A_queued_job_leaves_the_study_whose_asker_has_fallen_silent()
    {
        var request = new JobRequest(new("silent", [], "job"), "test", 1, 0);
        schedule.Ask(request, "silent");
        for (var second = 0; second <= Schedule.Lease.TotalSeconds; second++, Pass(1))
            schedule.Ask(request with { Address = new("living", [], "job") }, "living");
        Join("silo", threads: 1);
        Assert.Equal("living", silos["silo"].Running.Single().Job.Address.StudyId);
    }

    [Fact]
    public void A_job_that_a_late_asker_starts_anew_and_that_finds_its_result_is_not_counted_again()
    {
        Join("silo", threads: 1);
        var job = Ask("study", 1)[0];
        Finish("silo", Running("silo").Single());
        var again = schedule.Ask(job.Request, "late");
        schedule.Finish("silo", Running("silo").Single(), null, 0, backEnd: null);
        Assert.True(again.Status.IsDone);
        Assert.Equal(1, schedule.Ledger.Collect("study").Single().Steps);
    }

    [Theory]
    [InlineData(3, 0.5)]
    [InlineData(100, 2)]
    [InlineData(1000, 4)]
    public void Silos_poll_less_often_in_a_large_cluster(int count, double seconds)
    {
        for (var silo = 0; silo < count; silo++)
            Join($"{silo}", threads: 1);
        Assert.Equal(seconds, schedule.PollTime(TimeSpan.FromSeconds(0.5)).TotalSeconds, 1e-6);
    }

    private void Leave(string name)
    {
        silos.Remove(name);
        schedule.Remove(name, wasLost: false);
    }

    private void Join(string name, int threads, bool isDraining = false, bool hasGpu = false, long bytes = 1000)
    {
        silos[name] = (new(name, name, "cpu", threads, bytes, isDraining, hasGpu), []);
        Pull(name);
    }

    private Job[] Ask(string study, int count, long bytes = 0, bool suitsGpu = false, string owner = "", bool canPause = false)
    {
        wanted.AddRange(
            Enumerable
                .Range(0, count)
                .Select(index =>
                    schedule.Ask(new(new(study, [], $"{study}-{index}", owner), "test", 1, bytes, suitsGpu, canPause), "asker")
                )
        );
        return [.. wanted.TakeLast(count)];
    }

    private Orders Pull(string name)
    {
        var orders = schedule
            .Report(silos[name].Info, [.. silos[name].Running.Select(assignment => new RunningJob(assignment, 0))])
            .TakeOrders(schedule.LargestKnownBytes);
        silos[name].Running.AddRange(orders.Start);
        paused.AddRange(orders.Pause);
        return orders;
    }

    private string[] Running(string name)
    {
        Pull(name);
        return [.. silos[name].Running.Select(assignment => assignment.Job.Address.Key)];
    }

    private void Finish(string name, string key, Failure? failure = null)
    {
        silos[name].Running.RemoveAll(assignment => assignment.Job.Address.Key == key);
        schedule.Finish(name, key, failure, 1, failure is null ? "cpu" : null);
    }

    private void Pass(int seconds)
    {
        for (var second = 0; second < seconds; second++)
        {
            now += TimeSpan.FromSeconds(1);
            foreach (var name in silos.Keys)
                Pull(name);
            foreach (var job in wanted.Where(job => !job.HasEnded))
                schedule.Ask(job.Request, "asker");
            schedule.Sweep();
        }
    }
}
