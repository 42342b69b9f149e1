using CbctGrid.Grid.Grains;
using CbctGrid.Grid.Hosting;
using CbctGrid.Grid.Storage;
using CbctGrid.Steps;

namespace CbctGrid.Grid.Tests;

public sealed class SharedStepTests : IDisposable
{
    private readonly Scratch scratch = new();
    private readonly CancellationTokenSource deadline = new(TimeSpan.FromMinutes(2));
    private readonly ManualResetEventSlim gate = new();

    public void Dispose()
    {
        scratch.Dispose();
        deadline.Dispose();
        gate.Dispose();
    }

    /// <summary>The silo with the thread joins late and has planned nothing, so it must read a job's study from the store.</summary>
    [Theory]
    [InlineData("removed")]
    [InlineData("cancelled")]
    [InlineData("lost")]
    public async Task A_study_finishes_a_shared_campaign_whatever_became_of_the_study_that_began_it(string fate)
    {
        Scripted[] jobs = [.. Enumerable.Range(0, 3).Select(job => new Scripted($"job {job}", StepKind.Task))];
        var campaign = new Scripted("campaign", StepKind.MonteCarlo, jobs);
        var first = new ScriptedStudy(campaign) { Name = "first" };
        var second = new ScriptedStudy(campaign) { Name = "second" };
        var planner = new ScriptedPlanner(first, second);
        await using var front = await EmbeddedSilo.Start(scratch.Folder, new() { Threads = 0 }, planner);
        var firstId = (await front.Studies.Submit(first, deadline.Token)).Id;
        await Until(async () => (await front.Studies.Load(deadline.Token)).Queued == jobs.Length);
        var secondId = (await front.Studies.Submit(second, deadline.Token)).Id;
        await Until(async () =>
            (await front.Studies.Watch(secondId, TimeSpan.Zero, deadline.Token)).Parts is [{ Activity: not "campaign" }]
        );
        await (
            fate switch
            {
                "removed" => front.Studies.Remove(firstId, deadline.Token),
                "cancelled" => front.Studies.Cancel(firstId, deadline.Token),
                _ => front.Studies.Store.Delete(StudyCatalog.NameOf(firstId)),
            }
        );

        await using var worker = await EmbeddedSilo.Start(scratch.Folder, new() { Threads = 1 }, planner, front);
        var status = await front.Studies.Progress(secondId, deadline.Token).LastAsync();
        Assert.Equal((StudyPhase.Finished, null), (status.Phase, status.Error));
        Assert.All(jobs.Append(campaign), step => Assert.Equal(1, step.Runs));
    }

    [Fact]
    public async Task A_running_job_goes_on_for_the_study_that_stays_and_is_counted_there()
    {
        var job = new Scripted("job", StepKind.Task) { Does = (context, _) => gate.Wait(context.Workers.Cancellation) };
        var first = new ScriptedStudy(new Scripted("first", StepKind.Orbit, job)) { Name = "first" };
        var second = new ScriptedStudy(new Scripted("second", StepKind.Orbit, job)) { Name = "second" };
        await using var grid = new LocalGrid(
            new FolderBlobs(scratch.Folder),
            new() { Threads = 1 },
            new ScriptedPlanner(first, second)
        );
        var firstId = (await grid.Studies.Submit(first, deadline.Token)).Id;
        await Until(() => Task.FromResult(job.Runs == 1));
        var secondId = (await grid.Studies.Submit(second, deadline.Token)).Id;
        await Until(async () =>
            (await grid.Studies.Watch(secondId, TimeSpan.Zero, deadline.Token)).Parts is [{ Activity: "job" }]
        );
        await grid.Studies.Remove(firstId, deadline.Token);

        // The withdrawal travels down from the study on the grid's own scheduler.
        await grid.Studies.Watch(secondId, TimeSpan.FromSeconds(1), deadline.Token);
        gate.Set();
        await grid.Studies.Progress(secondId, deadline.Token).LastAsync();
        var state = await grid.Studies.EndedState(secondId, deadline.Token);
        Assert.Equal(["job", "second"], state.Work.Select(entry => entry.Activity).Order());
        Assert.Equal(1, job.Runs);
    }

    private async Task Until(Func<Task<bool>> condition)
    {
        while (!await condition())
            await Task.Delay(20, deadline.Token);
    }
}
