using CbctGrid.Core;
using CbctGrid.Grid.Grains;
using CbctGrid.Grid.Hosting;
using CbctGrid.Grid.Scheduling;
using CbctGrid.Grid.Storage;
using CbctGrid.Steps;

namespace CbctGrid.Grid.Tests;

public sealed class LocalGridTests : IDisposable
{
    private readonly Scratch scratch = new();
    private readonly CancellationTokenSource deadline = new(TimeSpan.FromMinutes(1));

    public void Dispose()
    {
        scratch.Dispose();
        deadline.Dispose();
    }

    [Fact]
    public async Task A_step_that_two_orbits_need_runs_once_and_a_fault_is_tried_again()
    {
        var phantom = new Scripted("phantom", StepKind.Phantom);
        var shaky = new Scripted("shaky", StepKind.Orbit, phantom) { Does = (_, run) => Assert.NotEqual(1, run) };
        var steady = new Scripted("steady", StepKind.Orbit, phantom);
        var state = await Finish(new(shaky, steady));
        Assert.Equal(StudyPhase.Finished, state.Phase);
        Assert.Equal((1, 2, 1), (phantom.Runs, shaky.Runs, steady.Runs));
        Assert.Equal(3, state.Work.Sum(entry => entry.Steps));
    }

    [Fact]
    public async Task Bad_input_fails_its_orbit_at_once_and_the_others_finish()
    {
        var bad = new Scripted("bad", StepKind.Orbit) { Does = (_, _) => throw new InputException("No such thing.") };
        var good = new Scripted("good", StepKind.Orbit);
        var state = await Finish(new(bad, good));
        Assert.Equal(StudyPhase.Failed, state.Phase);
        Assert.Equal(
            KeyValuePair.Create(bad.Key, new Failure(FailureKind.BadInput, "No such thing.")),
            Assert.Single(state.Failures)
        );
        Assert.Equal((1, 1), (bad.Runs, good.Runs));
    }

    [Fact]
    public async Task Disposing_stops_a_running_step_and_the_next_grid_goes_on_from_the_stored_ones()
    {
        var started = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        var stopped = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        var phantom = new Scripted("phantom", StepKind.Phantom);
        var endless = new Scripted("endless", StepKind.Orbit, phantom)
        {
            Does = (context, run) =>
            {
                if (run > 1)
                    return;
                started.SetResult();
                context.Workers.Cancellation.WaitHandle.WaitOne();
                stopped.SetResult();
                context.Workers.Cancellation.ThrowIfCancellationRequested();
            },
        };
        var study = new ScriptedStudy(endless);
        string id;
        await using (var grid = Start(study))
        {
            id = (await grid.Studies.Submit(study, deadline.Token)).Id;
            await started.Task.WaitAsync(deadline.Token);
        }

        await stopped.Task.WaitAsync(deadline.Token);

        // Nobody submits it again: it was stored as running.
        await using var next = Start(study);
        Assert.Equal(StudyPhase.Finished, (await next.Studies.Progress(id, deadline.Token).LastAsync()).Phase);
        Assert.Equal((1, 2), (phantom.Runs, endless.Runs));
    }

    private LocalGrid Start(ScriptedStudy study) => new(new FolderBlobs(scratch.Folder), new() { Threads = 2 }, study);

    private async Task<StudyState> Finish(ScriptedStudy study)
    {
        await using var grid = Start(study);
        var id = (await grid.Studies.Submit(study, deadline.Token)).Id;
        await grid.Studies.Progress(id, deadline.Token).LastAsync();
        return await grid.Studies.EndedState(id, deadline.Token);
    }
}
