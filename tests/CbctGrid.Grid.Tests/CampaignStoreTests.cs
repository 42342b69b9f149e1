using CbctGrid.Core.Threading;
using CbctGrid.Grid.Compute;
using CbctGrid.Grid.Grains;
using CbctGrid.Grid.Hosting;
using CbctGrid.Grid.Storage;
using CbctGrid.Methods.Engines;
using CbctGrid.Pipeline.Photons;
using CbctGrid.Steps;
using CbctGrid.Studies.Composition;

namespace CbctGrid.Grid.Tests;

/// <summary>Where a test stores a job that is short of some histories, the campaign's count tells whether that job was used.</summary>
public sealed class CampaignStoreTests : IDisposable
{
    private const int PerJob = 2000;

    private readonly Scratch scratch = new();
    private readonly CancellationTokenSource deadline = new(TimeSpan.FromMinutes(3));

    public void Dispose()
    {
        scratch.Dispose();
        deadline.Dispose();
    }

    [Fact]
    public async Task Sixteen_times_the_histories_store_and_write_as_many_tallies()
    {
        var few = await Run(Plan(32 * PerJob), "few", threads: 2);
        var many = await Run(Plan(512 * PerJob), "many", threads: 2);
        Assert.InRange(many.Written, few.Written - 2, few.Written + 2);
        Assert.InRange(many.Peak, few.Peak - 2, few.Peak + 2);
        Assert.Equal(few.Kept, many.Kept);
        Assert.InRange(few.Written - few.Kept, 4, 10);

        var plan = Plan(512 * PerJob);
        var kept = CampaignOf(plan).Inputs.Single();
        using var tally = Store("many").Open(kept);
        Assert.InRange(tally.Length / (double)kept.Cost.DiskBytes, 0.6, 1.5);
        Assert.Equal(0, (await Run(plan, "many", threads: 2)).Written);
    }

    [Fact]
    public async Task Any_number_of_threads_gives_the_bytes_of_job_by_job()
    {
        var plan = Plan(67 * PerJob + 700);
        var campaign = CampaignOf(plan);
        var direct = new DirectRun(Workers.Serial, new Dictionary<string, float[]>());
        for (var job = 0; job < 67; job++)
            direct.Finish(Job(campaign, job));
        direct.Finish(campaign);
        foreach (var threads in new[] { 1, 3, 40 })
        {
            await Run(plan, $"{threads}", threads);
            Assert.Equal(Bytes(direct, campaign), Bytes(Store($"{threads}"), campaign));
            Assert.All(Enumerable.Range(0, 66), job => Assert.False(Store($"{threads}").Has(Job(campaign, job))));
        }
    }

    [Fact]
    public async Task Jobs_and_checkpoints_that_were_stored_singly_count_and_then_count_in_a_longer_campaign()
    {
        var campaign = CampaignOf(Plan(20 * PerJob));
        var direct = new DirectRun(Workers.Serial, new Dictionary<string, float[]>());
        byte[] Short(int job, int missing)
        {
            var cut = new JobStep(campaign.Campaign, job, (job + 1) * PerJob - missing);
            direct.Finish(cut);
            return Bytes(direct, cut);
        }

        var store = Store("store");
        store.Write(ArtifactStore.NameOf(Job(campaign, 5)), stream => stream.Write(Short(5, 1)));
        store.Write($"{ArtifactStore.Checkpoints}/{Job(campaign, 9).Key}", stream =>
        {
            stream.WriteJson(1);
            stream.Write(Short(9, 10));
        });
        await Run(Plan(20 * PerJob), "store", threads: 2);
        Assert.Equal(20 * PerJob - 11, campaign.Summary(store).Histories);
        Assert.False(store.Has(Job(campaign, 5)));
        Assert.Empty(await store.List(ArtifactStore.Checkpoints));

        var longer = Plan(90 * PerJob + 5);
        await Run(longer, "store", threads: 2);
        Assert.Equal(90 * PerJob + 5 - 11, CampaignOf(longer).Summary(store).Histories);
    }

    [Fact]
    public async Task A_paused_sum_goes_on_from_its_checkpoint_unless_many_more_threads_would_end_it_sooner()
    {
        var plan = Plan(16 * PerJob);
        var sum = (SumStep)CampaignOf(plan).Inputs.Single();
        await Run(plan, "plain", threads: 1);

        var store = Store("paused");
        store.Write(ArtifactStore.NameOf(sum.Inputs[0]), stream => stream.Write(Bytes(Store("plain"), sum.Inputs[0])));
        var signals = new JobSignals();
        var context = new SiloStepContext(sum, store, new(), Workers.Serial, new(), signals);
        var pausing = new PausingAt(context, 0.5, signals);
        Assert.Throws<OperationCanceledException>(() => sum.Run(pausing, Stream.Null));
        Assert.Empty(sum.Divide(store, 1));
        Assert.Equal(16, sum.Divide(store, 8).Count);

        var resumed = new PausingAt(new SiloStepContext(sum, store, new(), Workers.Serial, new(), new()), 2, signals);
        var result = new MemoryStream();
        sum.Run(resumed, result);
        Assert.Equal(8, resumed.Reports);
        Assert.Equal(Bytes(Store("plain"), sum), result.ToArray());
    }

    [Fact]
    public async Task A_campaign_with_a_target_keeps_only_its_last_round_and_another_readout_runs_no_photon()
    {
        const string Target = "target_uncertainty: 0.05";
        var plan = Plan(1_000_000_000, Target);
        await Run(plan, "store", threads: 2);
        var store = Store("store");
        var campaign = CampaignOf(plan);
        var rounds = campaign.FirstStage(store) / 2;
        Assert.InRange(rounds, 2, 6);
        Assert.All(campaign.Needs(2 * rounds, store)!, step => Assert.True(store.Has(step)));
        Assert.All(campaign.Needs(2, store)!, step => Assert.False(store.Has(step)));

        var other = Plan(1_000_000_000, $"{Target}, uncertainty_images: true");
        var before = (await store.List(ArtifactStore.Steps)).Length;
        var again = await Run(other, "store", threads: 2);
        Assert.InRange(again.Written, 1, 3);
        Assert.Equal(before + again.Written, again.Kept);
    }

    private static StudyPlan Plan(long histories, string more = "") =>
        LocalStudy
            .OfText(
                "study",
                $$"""
                scanner: {preset: zeego, detector: {pixels: 16, pixel_mm: 8}, beam: {energy_kev: 60} }
                phantom: {preset: water-cylinder, radius_mm: 20}
                orbits: [{name: one, type: circle, views: 1}]
                simulate: {engine: monte-carlo, histories_per_view: {{histories}}, histories_per_job: {{PerJob}}, {{more}} }
                """,
                "."
            )
            .Plan;

    private static ImageCampaignStep CampaignOf(StudyPlan plan) =>
        (ImageCampaignStep)plan.Orbits[0].Arrays[0].Array.Parts[0].Step;

    private static JobStep Job(CampaignStep step, int job) => new(step.Campaign, job, (job + 1L) * PerJob);

    private static byte[] Bytes(IStepResults results, Step step)
    {
        using var stream = results.Open(step);
        return BinaryData.FromStream(stream).ToArray();
    }

    private ArtifactStore Store(string folder) => new(new FolderBlobs(scratch[folder]));

    /// <summary>Gives the numbers of results that were written, were stored at one time, and are stored at the end.</summary>
    private async Task<(int Written, int Peak, int Kept)> Run(StudyPlan plan, string folder, int threads)
    {
        var blobs = new CountingBlobs(new FolderBlobs(scratch[folder]));
        await using var grid = new LocalGrid(
            blobs,
            new() { Threads = threads, MemoryBytes = long.MaxValue / 2 },
            StudyPlanner.BuiltIn
        );
        var id = (await grid.Studies.Submit(plan, deadline.Token)).Id;
        var status = await grid.Studies.Progress(id, deadline.Token).LastAsync();
        Assert.Equal((StudyPhase.Finished, null), (status.Phase, status.Error));
        return (blobs.Results.Count, blobs.Results.DefaultIfEmpty().Max(), await blobs.List(ArtifactStore.Steps).CountAsync());
    }

    private sealed class CountingBlobs(FolderBlobs inner) : IBlobStore
    {
        /// <summary>How many results were stored after each was written.</summary>
        public System.Collections.Concurrent.ConcurrentBag<int> Results { get; } = [];

        public string StagingFolder => inner.StagingFolder;

        public async Task Commit(string stagedPath, string name)
        {
            await inner.Commit(stagedPath, name);
            if (Path.GetDirectoryName(name) == ArtifactStore.Steps)
                Results.Add(await List(ArtifactStore.Steps).CountAsync());
        }

        public Task<bool> Exists(string name) => inner.Exists(name);

        public Task<Stream?> Open(string name) => inner.Open(name);

        public Task Delete(string name) => inner.Delete(name);

        public IAsyncEnumerable<BlobInfo> List(string kind) => inner.List(kind);
    }

    /// <summary>A silo's context, which is told to pause once the step has reported so much progress.</summary>
    private sealed class PausingAt(SiloStepContext silo, double fraction, JobSignals signals)
        : DirectRun(Workers.Serial, new Dictionary<string, float[]>())
    {
        public int Reports { get; private set; }

        public override bool IsPausing => silo.IsPausing;

        public override bool IsCheckpointDue => silo.IsPausing;

        public override Stream Open(Step step) => silo.Open(step);

        public override Stream? OpenCheckpoint() => silo.OpenCheckpoint();

        public override void SaveCheckpoint(Action<Stream> write) => silo.SaveCheckpoint(write);

        public override void Report(double done)
        {
            Reports++;
            signals.IsPausing = done >= fraction;
        }
    }
}
