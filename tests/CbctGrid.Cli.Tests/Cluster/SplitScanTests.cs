using System.Text.Json.Nodes;

namespace CbctGrid.Cli.Tests.Cluster;

/// <summary>A scan that no silo, or not even the user's machine, can hold gives the files of a run that held it whole.</summary>
[Collection(Postgres.Collection)]
public sealed class SplitScanTests : IDisposable
{
    private const long ScanBytes = 4L * 256 * 192 * 480;
    private const long BudgetBytes = 40_000_000;

    private const string Study = """
        scanner: {preset: zeego, detector: {pixels: [256, 192], pixel_mm: 0.8}, beam: {energy_kev: 60}}
        phantom:
          preset: water-cylinder
          radius_mm: 45
          shapes: [{type: sphere, center_mm: [10, -5, 8], radius_mm: 9, material: aluminium}]
        orbits: [{name: tilted, type: circle, views: 480, tilt_deg: 20}]
        reconstruct: {method: penalized-likelihood, iterations: 4, subsets: 2, voxels: [40, 40, 96], voxel_mm: [2, 2, 0.8], hu: true}
        measure: [rmse]
        """;

    private readonly Scratch scratch = new();
    private readonly List<Silo> silos = [];

    public void Dispose()
    {
        silos.ForEach(silo => silo.Dispose());
        scratch.Dispose();
    }

    [SlowFact]
    public async Task Three_silos_with_under_half_the_scan_each_give_the_single_result_although_one_is_killed()
    {
        Assert.InRange(BudgetBytes, 0.4 * ScanBytes, 0.5 * ScanBytes);
        scratch.Write("study.yaml", Study);
        await StartSilos();
        await Tool.Run(scratch.Folder, 0, "run", "study.yaml", "--out", "whole");
        Assert.Equal(1, Reconstructions(Tool.Results(scratch["whole"])));

        // The coordinator dies in the middle of the iterations, so its successor must find the place again.
        var id = (await silos[0].Command(scratch.Folder, "run", "study.yaml", "--detach").Ends(0)).Output.Trim();
        await Tool.Until(async () =>
        {
            var status = await silos[0].Get($"studies/{id}");
            Assert.Equal("running", (string)status["phase"]!);
            return (double)status["fraction"]! > 0.5
                && status.ToJsonString().Contains("reconstruction", StringComparison.Ordinal);
        });
        var name = (string)(await silos[0].Get($"studies/{id}"))["coordinator"]!;
        silos.Single(silo => silo.Name == name).Process.Kill();

        await silos.First(silo => silo.Name != name).Command(scratch.Folder, "download", id, "--out", "split").Ends(0);
        Assert.Equal(Tool.Fingerprint(scratch["whole"]), Tool.Fingerprint(scratch["split"]));
        Assert.InRange(Reconstructions(Tool.Results(scratch["split"])), 10, 400);

        // All that the split stored on its way is gone.
        var stored = Directory
            .GetFiles(scratch["store/steps"], "*", SearchOption.AllDirectories)
            .Sum(file => new FileInfo(file).Length);
        Assert.InRange(stored, ScanBytes, 1.1 * ScanBytes);
    }

    private static int Reconstructions(JsonNode results) =>
        (int)results["provenance"]!["timings"]!["by_activity"]!["reconstruction"]!["steps"]!;

    private async Task StartSilos()
    {
        var database = await Postgres.NewDatabase();
        string[] flags = ["--store", "store", "--memory-gb", $"{BudgetBytes}e-9"];
        for (var n = 0; n < 3; n++)
            silos.Add(new(scratch.Folder, $"silo-{n}", flags, ("CBCTGRID_DATABASE", database), ("CBCTGRID_TOKEN", Silo.Token)));
        await Task.WhenAll(silos.Select(silo => silo.Ready()));
        await Tool.Until(async () => (await silos[0].Get("cluster"))["workers"]!.AsArray().Count == 3);
    }
}
