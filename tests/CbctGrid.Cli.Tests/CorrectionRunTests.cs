namespace CbctGrid.Cli.Tests;

public class CorrectionRunTests
{
    [SlowFact]
    public async Task Every_correction_runs_on_the_grid_to_the_same_bytes_on_any_threads_and_is_shown_before_and_after()
    {
        using var scratch = new Scratch();
        scratch.Write(
            "study.yaml",
            """
            scanner: {preset: zeego, detector: {pixels: [24, 12], pixel_mm: 6}}
            phantom: {shapes: [{type: sphere, radius_mm: 60, material: water}]}
            orbits: [{name: a, type: circle, views: 30}]
            lesions: {radius_mm: 10, contrast_hu: 100}
            simulate: {engine: hybrid, scatter_histories: 2000, scatter_spacing_deg: 90}
            correct:
              - {type: scatter, method: boltzmann, passes: 1, cells: 4, spacing_deg: 45}
              - {type: beam-hardening, method: two-material}
              - {type: truncation, method: dart, iterations: 2, voxels: 16}
              - {type: rings}
              - {type: virtual, iterations: 2}
            reconstruct: {method: sirt, iterations: 3, voxels: [32, 32, 16], voxel_mm: 4}
            measure: [rmse]
            """
        );
        using var one = await Tool.Run(scratch.Folder, 0, "run", "study.yaml", "--out", "one", "--threads", "1");
        using var two = await Tool.Run(scratch.Folder, 0, "run", "study.yaml", "--out", "two", "--threads", "3");
        Assert.Equal(Tool.Fingerprint(scratch["one"]), Tool.Fingerprint(scratch["two"]));
        var report = File.ReadAllText(scratch["one/report.html"]);
        foreach (var stage in new[] { "scatter", "beam-hardening", "truncation", "rings", "virtual" })
        {
            Assert.Contains($"alt=\"after {stage}", report);
            Assert.NotNull(Tool.Results(scratch["one"])["orbits"]![0]!["metrics"]![$"before_{stage.Replace('-', '_')}_rmse_hu"]);
        }
    }
}
