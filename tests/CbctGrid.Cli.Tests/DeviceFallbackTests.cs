using CbctGrid.Gpu.Checks;
using CbctGrid.Gpu.Devices;
using CbctGrid.Grid.Hosting;
using CbctGrid.Grid.Scheduling;
using CbctGrid.Grid.Storage;
using CbctGrid.Studies.Composition;
using CbctGrid.Studies.Output;
using CbctGrid.Studies.Running;

namespace CbctGrid.Cli.Tests;

/// <summary>A whole study on a device that declines some of its work, as it does after failing that part of its self-test.</summary>
public sealed class DeviceFallbackTests : IDisposable
{
    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [SlowFact]
    public async Task The_declined_kernels_never_run_and_all_others_do()
    {
        var path = DeviceStudy.WriteTo(scratch);
        var expected = (await Run(path, "cpu", null)).Volume;
        (DeviceWork[] Declined, string Kernels, string Activities)[] cases =
        [
            ([DeviceWork.Transport], "Imaging Projector Update", "projection reconstruction"),
            ([DeviceWork.Imaging, DeviceWork.Solvers], "Projector Transport", "photons projection reconstruction"),
            ([DeviceWork.Projection, DeviceWork.Solvers, DeviceWork.Transport], "Imaging", "projection"),
        ];
        foreach (var (declined, kernels, activities) in cases)
        {
            using var device = Device.Emulated();
            Array.ForEach(declined, device.Decline);
            var found = await Run(path, string.Join('-', declined), device);
            var compiled = device.Compiled.Select(kernel => kernel.DeclaringType!.Name.Replace("Kernels", "")).Except(["Array"]);
            Assert.Equal(kernels, string.Join(' ', compiled.Order()));
            Assert.Equal(activities, string.Join(' ', found.OnDevice));
            Assert.InRange(DeviceCheck.Relative("", found.Volume, expected).Difference, 0, 1e-4);
        }
    }

    private async Task<(float[] Volume, string[] OnDevice)> Run(string path, string store, Device? device)
    {
        var cancellation = TestContext.Current.CancellationToken;
        await using var grid = new LocalGrid(
            new FolderBlobs(scratch[store]),
            new GridOptions { Device = device },
            StudyPlanner.BuiltIn
        );
        var study = LocalStudy.Open(path);
        var id = (await grid.Studies.Submit(study.Plan, study.Voxels, cancellation)).Id;
        await grid.Studies.Progress(id, cancellation).LastAsync(cancellation);
        var (_, state) = await grid.Studies.Results(id, cancellation);
        Assert.Empty(state.Failures);
        using (var file = File.Create(scratch["volume.nrrd"]))
            (await grid.Studies.Output(id, cancellation)).Writers[DeviceStudy.Volume](file);
        return (
            Api.Files.ReadVolume(scratch["volume.nrrd"]).Values,
            [.. state.Work.Where(entry => entry.BackEnd == "emulated").Select(entry => entry.Activity).Order()]
        );
    }
}
