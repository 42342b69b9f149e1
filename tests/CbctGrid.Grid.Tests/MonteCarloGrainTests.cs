using System.Text.Json;
using CbctGrid.Grid.Hosting;
using CbctGrid.Studies;
using CbctGrid.Studies.Inputs;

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

    [Fact]
    public async Task One_silo_and_three_that_are_stopped_and_restarted_give_the_same_bytes()
    {
        using var scratch = new Scratch();
        await using var alone = await EmbeddedSilo.Start(scratch["one"], new() { Threads = 2 });
        var (expected, _) = await Finish(alone);

        await using (
            var stopped = await EmbeddedSilo.Start(scratch["three"], new() { Threads = 1, CheckpointInterval = TimeSpan.Zero })
        )
        {
            var id = (await stopped.Studies.Submit(LocalStudy.OfText("study", Study, "."), default)).Id;
            await stopped.Studies.Progress(id, default).FirstAsync(status => status.Fraction > 0.05);
        }

        await using var first = await EmbeddedSilo.Start(scratch["three"], new() { Name = "first", Threads = 1 });
        await using var second = await EmbeddedSilo.Start(scratch["three"], new() { Name = "second", Threads = 1 }, first);
        await using var third = await EmbeddedSilo.Start(scratch["three"], new() { Name = "third", Threads = 1 }, first);
        var (found, silos) = await Finish(first);
        Assert.Equal(expected, found);
        Assert.True(silos.Count(silo => silo != "local") > 1);
    }

    private static async Task<(byte[] Output, IEnumerable<string> Silos)> Finish(EmbeddedSilo silo)
    {
        var id = (await silo.Studies.Submit(LocalStudy.OfText("study", Study, "."), default)).Id;
        await silo.Studies.Progress(id, default).LastAsync();
        var (results, state) = await silo.Studies.Results(id, default);
        Assert.Empty(state.Failures);
        var output = new MemoryStream();
        foreach (var (_, array) in results.Orbits[0].Plan.Arrays)
            array.WriteNrrd(silo.Studies.Store, output);
        JsonSerializer.Serialize(output, results.Orbits[0].Findings, StoredJson.Options);
        return (output.ToArray(), state.ToRunRecord().BySilo.Keys);
    }
}
