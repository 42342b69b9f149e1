namespace CbctGrid.Gpu.Devices;

/// <summary>One step's right to a device. It holds the device only once the step has work that the device takes.</summary>
internal sealed class DeviceLease(Device device, CancellationToken cancellation) : IDisposable
{
    private DeviceSession? session;

    /// <summary>The device's name if a kernel has run on it, and else null.</summary>
    public string? UsedBackEnd => session is { Launches: > 0 } ? device.Name : null;

    /// <summary>
    /// Null if the device takes none of this work. The first session waits until no other step holds the device, and lasts as
    /// long as the lease.
    /// </summary>
    public DeviceSession? SessionFor(params DeviceWork[] work) =>
        work.Any(device.Takes) ? session ??= device.Reserve(cancellation) : null;

    public void Dispose() => session?.Dispose();
}
