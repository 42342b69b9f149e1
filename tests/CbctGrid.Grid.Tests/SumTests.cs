using System.Collections.Concurrent;
using CbctGrid.Grid.Grains;
using CbctGrid.Grid.Hosting;
using CbctGrid.Grid.Storage;
using CbctGrid.Steps;

namespace CbctGrid.Grid.Tests;

public sealed class SumTests : IDisposable
{
    private readonly Scratch scratch = new();
    private readonly CancellationTokenSource deadline = new(TimeSpan.FromMinutes(2));

    public void Dispose()
    {
        scratch.Dispose();
        deadline.Dispose();
    }

    [Fact]
    public async Task A_sum_that_began_on_one_thread_is_divided_when_more_join()
    {
        var sum = new EndlessSum();
        var study = new ScriptedStudy(sum);
        await using var first = await EmbeddedSilo.Start(scratch.Folder, new() { Threads = 1 }, study);
        var id = (await first.Studies.Submit(study, deadline.Token)).Id;
        await sum.Started.Task.WaitAsync(deadline.Token);
        await using var second = await EmbeddedSilo.Start(scratch.Folder, new() { Threads = 3 }, study, first);
        Assert.Equal(StudyPhase.Finished, (await first.Studies.Progress(id, deadline.Token).LastAsync()).Phase);
        Assert.Equal([1, 1, 1, 1], sum.Parts.Values.Select(part => part.Runs));
    }

    [Fact]
    public async Task A_sum_saves_a_checkpoint_when_its_grid_stops()
    {
        var sum = new EndlessSum();
        var study = new ScriptedStudy(sum);
        var store = new ArtifactStore(new FolderBlobs(scratch.Folder));
        await using (var grid = new LocalGrid(store.Blobs, new() { Threads = 1 }, study))
        {
            await grid.Studies.Submit(study, deadline.Token);
            await sum.Started.Task.WaitAsync(deadline.Token);
        }

        using var checkpoint = store.CheckpointOf(sum);
        Assert.Equal("so far", checkpoint?.ReadJson<string>());
        Assert.False(store.Has(sum));
    }

    /// <summary>Has a part for each thread beyond one, and without parts runs until it is paused.</summary>
    private sealed class EndlessSum : SumStep
    {
        public TaskCompletionSource Started { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

        public ConcurrentDictionary<int, Scripted> Parts { get; } = [];

        public override string Activity => "sum";

        public override StepKind Kind => StepKind.MonteCarlo;

        protected override object Identity => "sum";

        public override Step Part(int from, int to) => Parts.GetOrAdd(from, _ => new($"part {from}", StepKind.Task));

        public override IReadOnlyList<Summand> Divide(IStepResults results, double threads) =>
            threads < 2 || Found(results).Any()
                ? []
                : [.. Enumerable.Range(0, (int)threads).Select(part => new Summand(part, part + 1, 1 / threads))];

        public override IEnumerable<Step> Found(IStepResults results) => Parts.Values.Where(results.Has);

        public override void Run(StepContext context, Stream result)
        {
            if (Found(context).Any())
                return;
            Started.TrySetResult();
            Assert.True(SpinWait.SpinUntil(() => context.IsPausing, TimeSpan.FromMinutes(2)));
            context.SaveCheckpoint(stream => stream.WriteJson("so far"));
        }
    }
}
