using CbctGrid.Gpu.Checks;
using CbctGrid.Gpu.Devices;

namespace CbctGrid.Cli.Tests;

public sealed class DeviceTests : IDisposable
{
    private const string Study = """
        scanner:
          preset: zeego
          detector: {pixels: [24, 20], pixel_mm: 5}
          exposure: {photons_per_pixel: 1e7}
        phantom: {shapes: [{type: sphere, radius_mm: 25, material: water}]}
        orbits: [{name: tilted, type: circle, views: 8, tilt_deg: 20}]
        simulate: {engine: operator, noise: true}
        reconstruct: {method: sirt, iterations: 3, voxels: 16, voxel_mm: 4}
        """;

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [SlowFact]
    public async Task A_study_gives_the_same_volume_on_a_device_and_its_provenance_names_the_back_end()
    {
        await RunOnBoth(Study);
        float[] Volume(string folder) => Api.Files.ReadVolume(scratch[$"{folder}/orbits/tilted/volume.nrrd"]).Values;
        Assert.InRange(DeviceCheck.Relative("", Volume("emulated"), Volume("cpu")).Difference, 1e-9, 1e-4);
        Assert.DoesNotContain("emulated", BackEnd("cpu"));
        Assert.Contains("emulated", BackEnd("emulated"));
    }

    [SlowFact]
    public async Task A_campaign_on_a_device_deposits_the_same_energy_within_its_errors()
    {
        await RunOnBoth(
            Study[..Study.IndexOf("simulate", StringComparison.Ordinal)]
                .Replace("1e7}", "1e7}\n  beam: {energy_kev: 60}")
                .Replace("5}\n  exp", "5, response: ideal}\n  exp") + "simulate: {engine: monte-carlo, histories_per_view: 5e4}"
        );
        double Deposited(string folder, string field) =>
            (double)Tool.Results(scratch[folder])["orbits"]![0]!["metrics"]!["deposited_ev_per_history"]![field]!;
        Assert.NotEqual(Deposited("cpu", "value"), Deposited("emulated", "value"));
        Assert.Equal(
            Deposited("cpu", "value"),
            Deposited("emulated", "value"),
            4 * double.Hypot(Deposited("cpu", "stderr"), Deposited("emulated", "stderr"))
        );
    }

    [SlowFact]
    public async Task An_absent_or_unknown_device_is_refused_and_leaves_no_folder()
    {
        Assert.SkipWhen(Drivers.IsInstalled(DeviceChoice.Cuda), "This machine has a CUDA driver.");
        Assert.Contains(
            "no CUDA GPU was found",
            (await Tool.Run(scratch.Folder, 2, "run", "quickstart", "--device", "cuda")).Errors
        );
        Assert.Contains("no CUDA GPU was found", (await Tool.Run(scratch.Folder, 2, "serve", "--device", "cuda")).Errors);
        Assert.Contains(
            "--device emulated",
            (await Tool.Run(scratch.Folder, 2, "validate", "device", "--device", "cuda")).Errors
        );
        Assert.Contains("auto, cpu, cuda", (await Tool.Run(scratch.Folder, 2, "run", "quickstart", "--device", "3")).Errors);
        Assert.Empty(Directory.GetFileSystemEntries(scratch.Folder));
    }

    private string BackEnd(string folder) => (string)Tool.Results(scratch[folder])["provenance"]!["back_end"]!;

    private async Task RunOnBoth(string study)
    {
        scratch.Write("study.yaml", study);
        foreach (var device in new[] { "cpu", "emulated" })
            await Tool.Run(scratch.Folder, 0, "run", "study.yaml", "--out", device, "--device", device);
    }
}
