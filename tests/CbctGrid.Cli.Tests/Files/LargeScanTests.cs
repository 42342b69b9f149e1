using System.Text.Json.Nodes;

namespace CbctGrid.Cli.Tests.Files;

/// <summary>The runtime itself refuses any memory beyond a heap limit, so these runs show that the steps keep to what they declare.</summary>
public sealed class LargeScanTests : IDisposable
{
    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    /// <summary>The readings are of a ball, with a tube that drifts, a missed frame and a detector that is 1.5 mm off.</summary>
    [SlowFact]
    public async Task A_measured_scan_that_is_larger_than_the_heap_gives_the_volume_and_the_warnings_of_one_that_fits()
    {
        const long HeapBytes = 160 << 20;
        Outside.Python(
            """
            import numpy as np
            scan = np.lib.format.open_memmap(sys.argv[1], 'w+', 'u2', (240, 384, 512))
            v, u = 0.5 * (np.mgrid[:384, :512] - np.array([191.5, 255.5])[:, None, None])
            for view in range(240):
                side, depth = 20 * np.cos(2 * np.pi * view / 240), 800 + 20 * np.sin(2 * np.pi * view / 240)
                along = (side * (u + 1.5) + depth * 1200) ** 2 / ((u + 1.5) ** 2 + v ** 2 + 1200 ** 2)
                chord = 2 * np.sqrt(np.maximum(0, 45 ** 2 - side ** 2 - depth ** 2 + along))
                scan[view] = (view != 77) * 40000 * (0.9 - view / 2400) * np.exp(-0.02 * chord)
            """,
            scratch["readings.npy"]
        );
        Assert.InRange(4L * 240 * 384 * 512, HeapBytes, 2 * HeapBytes);
        async Task<string[]> Warnings(string volume, params (string, string)[] variables)
        {
            var flags =
                "reconstruct readings.npy --air-level 40000 --source-to-axis-mm 800 --source-to-detector-mm 1200 --pixel-mm 0.5 "
                + $"--arc-deg 360 --estimate-center --method fdk --voxels 80 --voxel-mm 1.8 --out {volume}";
            var tool = await new Tool(scratch.Folder, flags.Split(' '), variables).Ends(0);
            return [.. tool.Errors.Split('\n').Where(line => line.StartsWith("Warning", StringComparison.OrdinalIgnoreCase))];
        }

        var warnings = await Warnings("whole.nrrd");
        Assert.Contains(warnings, warning => warning.Contains("blank views", StringComparison.Ordinal));
        Assert.Contains(warnings, warning => warning.Contains("Each view is normalised", StringComparison.Ordinal));
        Assert.Equal(warnings, await Warnings("split.nrrd", HeapOf(HeapBytes)));
        Assert.Equal(File.ReadAllBytes(scratch["whole.nrrd"]), File.ReadAllBytes(scratch["split.nrrd"]));

        // The axis runs through the ball.
        var volume = Formats.VolumeFormats.Open(scratch["split.nrrd"]).Read(TestContext.Current.CancellationToken);
        Assert.Equal(0.02, volume[40, 40, 40], 0.0004);
    }

    /// <summary>Here the volume's copies are most of each job, and the heap is hardly larger than the least that admits the study.</summary>
    [SlowFact]
    public async Task A_split_with_an_outer_region_runs_in_the_memory_that_check_declares()
    {
        scratch.Write(
            "study.yaml",
            """
            scanner: {preset: zeego, detector: {pixels: [384, 288], pixel_mm: 0.6}, beam: {energy_kev: 60}}
            phantom: {preset: water-cylinder, radius_mm: 60}
            orbits: [{name: scan, type: circle, views: 160, tilt_deg: 15}]
            simulate: {noise: false}
            reconstruct: {method: cgls, iterations: 2, voxels: 150, voxel_mm: 0.6, outer_voxel_mm: 2}
            """
        );
        var check = await new Tool(scratch.Folder, ["check", "study.yaml", "--json"], HeapOf(64 << 20)).Ends(2);
        var declared = (long)JsonNode.Parse(check.Output)!["largest_step_bytes"]!;
        Assert.InRange(declared, 60e6, 120e6);
        Assert.Contains("split already", check.Errors);

        await new Tool(scratch.Folder, ["run", "study.yaml", "--out", "out"], HeapOf(declared * 4 / 3 + (4 << 20))).Ends(0);
        Assert.InRange(
            (int)Tool.Results(scratch["out"])["provenance"]!["timings"]!["by_activity"]!["reconstruction"]!["steps"]!,
            40,
            100
        );
    }

    /// <summary>A job that runs out of memory is tried again and then mostly succeeds, so only a silo's log shows it.</summary>
    [SlowFact]
    public async Task No_job_finds_its_memory_taken_by_the_garbage_of_those_before_it()
    {
        var study = scratch.Write(
            "study.yaml",
            """
            scanner: {preset: zeego, detector: {pixels: [320, 240], pixel_mm: 1.2}, beam: {energy_kev: 60}}
            phantom: {preset: water-cylinder, radius_mm: 80, length_mm: 150}
            orbits: [{name: scan, type: circle, views: 32, tilt_deg: 15}]
            reconstruct: {method: penalized-likelihood, voxels: 256, voxel_mm: 0.75, iterations: 1, subsets: 2, outer_voxel_mm: 0}
            """
        );
        var check = await new Tool(scratch.Folder, ["check", study, "--json"], HeapOf(64 << 20)).Ends(2);
        var declared = (long)JsonNode.Parse(check.Output)!["largest_step_bytes"]!;
        using var silo = await new Cluster.Silo(scratch.Folder, "silo", [], HeapOf(declared * 4 / 3 + (4 << 20))).Ready();
        await silo.Command(scratch.Folder, "run", study, "--out", "out").Ends(0);
        Assert.DoesNotContain("OutOfMemory", silo.Log);
    }

    private static (string, string) HeapOf(long bytes) => ("DOTNET_GCHeapHardLimit", $"0x{bytes:X}");
}
