using CbctGrid.Api;

namespace CbctGrid.Cli.Tests.Cluster;

public sealed class ServerApiTests : IDisposable
{
    private const string Text = """
        scanner: {preset: zeego, detector: {binning: 20}}
        phantom: {preset: water-cylinder}
        orbits: [{name: one, type: circle, views: 8}]
        reconstruct: {iterations: 2, voxels: 24}
        measure: [rmse]
        """;

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [SlowFact]
    public async Task A_program_gets_from_a_server_what_it_gets_here_and_can_cancel_there()
    {
        var cancellation = TestContext.Current.CancellationToken;

        using var silo = await new Silo(scratch.Folder, "silo", [], ("CBCTGRID_TOKEN", Silo.Token)).Ready();
        var study = Study.Parse(Text);
        await study.RunAsync(scratch["here"], new() { UseGpu = false }, cancellation);
        await study.RunAsync(scratch["there"], new() { Server = new(silo.Url), Token = Silo.Token }, cancellation);
        Assert.Equal(Tool.Fingerprint(scratch["here"]), Tool.Fingerprint(scratch["there"]));

        using var stop = new CancellationTokenSource();
        var options = new RunOptions
        {
            Server = new(silo.Url),
            Token = Silo.Token,
            Progress = new Progress<double>(_ => stop.Cancel()),
        };
        var endless = study.Set("simulate", new { Engine = "monte-carlo", HistoriesPerView = 1e9 });
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => endless.RunAsync(scratch["there"], options, stop.Token));
        Assert.Equal(
            ["cancelled", "finished"],
            (await silo.Get("studies")).AsArray().Select(status => (string)status!["phase"]!).Order()
        );
    }
}
