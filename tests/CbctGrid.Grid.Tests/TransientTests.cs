using CbctGrid.Grid.Grains;
using CbctGrid.Grid.Hosting;
using CbctGrid.Grid.Storage;
using CbctGrid.Steps;

namespace CbctGrid.Grid.Tests;

public sealed class TransientTests : IDisposable
{
    private readonly Scratch scratch = new();
    private readonly CancellationTokenSource deadline = new(TimeSpan.FromMinutes(2));

    private ArtifactStore Store => new(new FolderBlobs(scratch.Folder));

    public void Dispose()
    {
        scratch.Dispose();
        deadline.Dispose();
    }

    [Fact]
    public async Task A_freed_result_is_gone_and_a_rerun_does_not_compute_it_again()
    {
        var part = new Scripted("part", StepKind.Task);
        var sum = new Scripted("sum", StepKind.Orbit, part) { FreesInputs = true };
        await Finish(new(sum));
        await Finish(new(sum));
        Assert.Equal((1, 1), (part.Runs, sum.Runs));
        Assert.Equal((false, true), (Store.Has(part), Store.Has(sum)));
        Assert.Empty(await Store.List(TransientResults.Notes));
    }

    [Fact]
    public async Task What_a_dead_silo_had_yet_to_free_goes_with_the_next_study_but_only_if_the_result_was_stored()
    {
        var merged = new Scripted("merged", StepKind.Task);
        var unmerged = new Scripted("unmerged", StepKind.Task);
        var stored = new Scripted("stored", StepKind.Orbit, merged) { FreesInputs = true };
        var unstored = new Scripted("unstored", StepKind.Orbit, unmerged) { FreesInputs = true };
        foreach (var step in new[] { merged, unmerged, stored })
            Store.Write(ArtifactStore.NameOf(step), _ => { });
        TransientResults.Note(Store, stored);
        TransientResults.Note(Store, unstored);

        await Finish(new(new Scripted("other", StepKind.Orbit)));
        Assert.Equal((false, true), (Store.Has(merged), Store.Has(unmerged)));
    }

    [Fact]
    public async Task A_step_whose_input_another_has_freed_gets_it_computed_again()
    {
        var part = new Scripted("part", StepKind.Task);
        var first = new Scripted("first", StepKind.Orbit, part) { FreesInputs = true };
        var second = new Scripted("second", StepKind.Orbit, part)
        {
            FreesInputs = true,
            Does = (context, run) =>
            {
                Assert.True(run > 1 || SpinWait.SpinUntil(() => context.Has(first) && !context.Has(part), 60_000));
                context.Open(part).Dispose();
            },
        };
        await Finish(new(first, second));
        Assert.Equal((1, 2), (first.Runs, second.Runs));
        Assert.False(Store.Has(part));
    }

    [Fact]
    public async Task A_chain_whose_links_free_each_other_resumes_at_its_last_stored_link()
    {
        var links = new List<Scripted>();
        for (var link = 0; link < 4; link++)
            links.Add(new($"link {link}", StepKind.Task, [.. links.TakeLast(1)]) { FreesInputs = true });
        await Finish(new(links[2]));
        await Finish(new(new Chain(links)));
        Assert.Equal([1, 1, 1, 1], links.Select(link => link.Runs));
        Assert.Equal([false, false, false, true], links.Select(Store.Has));
    }

    private async Task Finish(ScriptedStudy study)
    {
        await using var grid = new LocalGrid(Store.Blobs, new() { Threads = 2 }, study);
        var id = (await grid.Studies.Submit(study, deadline.Token)).Id;
        Assert.Equal(StudyPhase.Finished, (await grid.Studies.Progress(id, deadline.Token).LastAsync()).Phase);
    }

    private sealed class Chain(List<Scripted> links) : Step
    {
        public override string Activity => "chain";

        public override bool HasResult => false;

        protected override object Identity => links.Count;

        public override int FirstStage(IStepResults results) => links.FindLastIndex(results.Has) + 1;

        public override IReadOnlyList<Step>? Needs(int stage, IStepResults results) =>
            stage < links.Count ? [links[stage]] : null;
    }
}
