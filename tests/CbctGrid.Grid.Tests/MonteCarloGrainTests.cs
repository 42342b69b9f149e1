using System.Text.Json;
using CbctGrid.Core;
using CbctGrid.Grid.Hosting;
using CbctGrid.Grid.Storage;
using CbctGrid.Steps;
using CbctGrid.Studies.Composition;
using CbctGrid.Studies.Output;

namespace CbctGrid.Grid.Tests;

public class MonteCarloGrainTests
{
    private const string Study = """
        scanner: {preset: zeego, detector: {binning: 62, response: ideal}}
        phantom: {preset: water-cylinder, radius_mm: 30}
        orbits: [{name: circle, type: circle, views: 60}]
        simulate: {engine: [monte-carlo, hybrid], histories_per_view: 2e5, scatter_histories: 2e4, scatter_spacing_deg: 60}
        measure: dose
        dose: {voxel_mm: 5, points: [{name: staff, position_mm: [0, 0, 1000]}]}
        """;

    private static readonly TimeSpan Deadline = TimeSpan.FromMinutes(2);

    [SlowFact]
    public async Task A_local_run_and_three_silos_that_go_on_from_a_stopped_one_give_the_same_bytes()
    {
        using var scratch = new Scratch();
        await using var alone = new LocalGrid(new FolderBlobs(scratch["one"]), new() { Threads = 2 }, StudyPlanner.BuiltIn);
        var (expected, wholeWork) = await Finish(alone.Studies);

        const int Kept = 6;
        var blobs = new FillingBlobs(new FolderBlobs(scratch["three"]), roomForResults: Kept);
        await using (
            var stopped = new LocalGrid(blobs, new() { Threads = 1, CheckpointInterval = TimeSpan.Zero }, StudyPlanner.BuiltIn)
        )
        {
            await stopped.Studies.Submit(LocalStudy.OfText("study", Study, ".").Plan, default);
            await blobs.Filled.WaitAsync(Deadline);
        }

        await using var first = await EmbeddedSilo.Start(
            scratch["three"],
            new() { Name = "first", Threads = 1 },
            StudyPlanner.BuiltIn
        );
        await using var second = await EmbeddedSilo.Start(
            scratch["three"],
            new() { Name = "second", Threads = 1 },
            StudyPlanner.BuiltIn,
            first
        );
        await using var third = await EmbeddedSilo.Start(
            scratch["three"],
            new() { Name = "third", Threads = 1 },
            StudyPlanner.BuiltIn,
            first
        );

        // The study is so short that one silo could end it before the others have asked for work.
        using var deadline = new CancellationTokenSource(Deadline);
        while ((await first.Studies.Load(deadline.Token)).Workers.Length < 3)
            await Task.Delay(50, deadline.Token);

        var (found, work) = await Finish(first.Studies);
        Assert.Equal(expected, found);
        var resumed = work.Where(silo => silo.Key != "local").Select(silo => silo.Value.Steps).ToArray();
        Assert.InRange(resumed.Length, 2, 3);
        Assert.InRange(resumed.Sum(), 2, wholeWork["local"].Steps - Kept);
    }

    private static async Task<(byte[] Output, IReadOnlyDictionary<string, WorkDone> BySilo)> Finish(StudyService studies)
    {
        var id = (await studies.Submit(LocalStudy.OfText("study", Study, ".").Plan, default)).Id;
        await studies.Progress(id, default).LastAsync();
        var (results, state) = await studies.Results(id, default);
        Assert.Empty(state.Failures);
        var output = new MemoryStream();
        foreach (var (_, array) in results.Orbits[0].Plan.Arrays)
            array.CopyTo(output.WriteFloats, studies.Store);
        JsonSerializer.Serialize(output, results.Orbits[0].Findings, StoredJson.Options);
        return (output.ToArray(), state.ToRunRecord().BySilo);
    }
}
