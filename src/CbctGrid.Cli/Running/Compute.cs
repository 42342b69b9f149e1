using CbctGrid.Cli.Shell;
using CbctGrid.Gpu;
using CbctGrid.Gpu.Devices;

namespace CbctGrid.Cli.Running;

/// <summary>What a command that computes on this machine may use.</summary>
internal sealed record Compute(int Threads, DeviceChoice Device)
{
    /// <summary>Tests the device, and tells the user what was found.</summary>
    public PickedDevice PickDevice(CancellationToken cancellation)
    {
        var picked = DevicePicker.Pick(Device, cancellation);
        if (picked.Note is { } note)
            Terminal.Say(note);
        return picked;
    }
}
