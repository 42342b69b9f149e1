using System.Net.Http.Json;
using System.Text.Json.Nodes;
using CbctGrid.Transport.Tallies;

namespace CbctGrid.Cli.Tests.Released;

/// <summary>Output folders that the release wrote still open and resume.</summary>
public sealed class ReleasedFolderTests : IDisposable
{
    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public async Task The_viewer_shows_a_finished_folder()
    {
        Release.Copy("finished", scratch["out"]);
        using var viewer = new Tool(scratch.Folder, ["view", "out"]);
        await Tool.Until(() => viewer.HasExited || viewer.Output.Length > 0);
        Assert.False(viewer.HasExited, viewer.Errors);
        using var http = new HttpClient { BaseAddress = new($"{viewer.Output.Trim()}/api/v1/studies/out/") };

        var contents = (await http.GetFromJsonAsync<JsonNode>("contents"))!;
        Assert.Contains("rmse_hu", contents["metrics"]!.AsArray().Select(metric => (string?)metric!["key"]));
        var slice = (await http.GetFromJsonAsync<JsonNode>("slices/orbits/flat/volume.nrrd?plane=axial"))!;
        Assert.Equal(14, (int)slice["width"]!);
        Assert.Equal(await File.ReadAllBytesAsync(scratch["out/ranking.csv"]), await http.GetByteArrayAsync("files/ranking.csv"));
    }

    [SlowFact]
    public async Task A_rerun_reuses_the_projections_and_volumes_of_a_finished_folder()
    {
        Release.Copy("finished", scratch["out"]);
        await Resume("finished");
        foreach (var activity in new[] { "projection", "reconstruction" })
        {
            Assert.Equal(2, Kept.Steps(Release.PathOf("finished"), activity));
            Assert.Equal(2, Kept.Steps(scratch["out"], activity));
        }

        Kept.AssertSameVolume(Release.PathOf("finished/orbits/tilted/volume.nrrd"), scratch["out/orbits/tilted/volume.nrrd"]);
        Assert.Equal([1, null], Tool.Results(scratch["out"])["orbits"]!.AsArray().Select(orbit => (int?)orbit!["rank"]));
    }

    [SlowFact]
    public async Task A_reconstruction_goes_on_from_its_checkpoint()
    {
        Release.Copy("interrupted/sirt", scratch["out"]);
        await new StoredCheckpoint(scratch["out/.cbctgrid"]).MarkResidual();
        await Resume("sirt");
        StoredCheckpoint.AssertResidualIsMarked(scratch["out"]);
        Kept.AssertSameVolume(Release.PathOf("interrupted/sirt-uninterrupted.nrrd"), scratch["out/orbits/flat/volume.nrrd"]);
    }

    [SlowFact]
    public async Task A_Monte_Carlo_job_goes_on_from_its_checkpoint()
    {
        // Two views of 2e6 photons of 60 keV. A job that lost its place would count some of them twice, or not at all.
        const double Emitted = 2 * 2e6 * 60 * Counters.UnitsPerKev;
        Release.Copy("interrupted/monte-carlo", scratch["out"]);
        var checkpoint = new StoredCheckpoint(scratch["out/.cbctgrid"]);
        await checkpoint.MarkEmitted((ulong)(10 * Emitted));
        await Resume("monte-carlo");
        Assert.Equal(11, await checkpoint.FinalEmitted() / Emitted, 1e-3);
    }

    private Task<Tool> Resume(string study) =>
        Tool.Run(scratch.Folder, 0, "run", Release.PathOf($"studies/{study}.yaml"), "--out", "out", "--device", "cpu");
}
