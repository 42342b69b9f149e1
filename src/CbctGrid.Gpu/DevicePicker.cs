using System.Diagnostics;
using CbctGrid.Core;
using CbctGrid.Gpu.Checks;
using CbctGrid.Gpu.Devices;
using ILGPU.Backends.OpenCL;
using ILGPU.Runtime;
using ILGPU.Runtime.Cuda;
using ILGPU.Runtime.OpenCL;
using Device = CbctGrid.Gpu.Devices.Device;

namespace CbctGrid.Gpu;

/// <summary>The device to compute on, or null for the CPU, and a sentence for the user if there is something to say.</summary>
internal sealed record PickedDevice(Device? Device, string? Note) : IDisposable
{
    public void Dispose() => Device?.Dispose();
}

internal static class DevicePicker
{
    public static PickedDevice Pick(DeviceChoice choice, CancellationToken cancellation) =>
        Pick(choice, Open, device => DeviceChecks.SelfTest(device, cancellation));

    /// <param name="choice">What the user asked for.</param>
    /// <param name="open">Gives the device of one kind, or null if the machine has none.</param>
    /// <param name="selfTest">Compares a device with the CPU.</param>
    public static PickedDevice Pick(
        DeviceChoice choice,
        Func<DeviceChoice, Device?> open,
        Func<Device, IEnumerable<DeviceCheck>> selfTest
    )
    {
        if (choice == DeviceChoice.Cpu)
            return new(null, null);
        List<string> faults = [];
        foreach (var kind in KindsFor(choice))
        {
            Device? device = null;
            try
            {
                if ((device = open(kind)) is null)
                    continue;
                if (kind == DeviceChoice.Emulated || selfTest(device).FirstOrDefault(check => !check.Passes) is not { } failed)
                    return new(device, $"Computing on {device.Name}.");
                faults.Add($"{device.Name} differs from the CPU in the check '{failed.Name}'");
            }
            catch (Exception e) when (e is not OperationCanceledException)
            {
                faults.Add($"{device?.Name ?? Label(kind)} failed: {e.GetBaseException().Message.TrimEnd('.')}");
            }

            device?.Dispose();
        }

        var cause = faults.Count > 0 ? string.Join("; ", faults) : Absent(choice);
        if (choice != DeviceChoice.Auto)
            throw new InputException($"The device cannot be used: {cause}. Check the GPU's driver, or use --device cpu.");
        return new(null, $"Computing on the CPU: {cause}.");
    }

    public static DeviceChoice[] KindsFor(DeviceChoice choice) =>
        choice == DeviceChoice.Auto ? [DeviceChoice.Cuda, DeviceChoice.Opencl] : [choice];

    public static string Absent(DeviceChoice choice) =>
        choice == DeviceChoice.OpenclCpu ? "no OpenCL driver for the CPU was found" : $"no {Label(choice)} GPU was found";

    /// <summary>The GPU of one kind that has the most memory, untested; null if there is none.</summary>
    public static Device? Open(DeviceChoice kind)
    {
        if (kind == DeviceChoice.Emulated)
            return Device.Emulated();
        if (!Drivers.IsInstalled(kind))
            return null;
        var context = Device.NewContext(builder =>
            kind == DeviceChoice.Cuda ? builder.Cuda() : builder.OpenCL(found => Suits(found, kind))
        );
        if (
            context.Devices.Where(found => found.AcceleratorType != AcceleratorType.CPU).MaxBy(found => found.MemorySize) is
            { } best
        )
            return new(context, best);
        context.Dispose();
        return null;
    }

    /// <summary>
    /// An OpenCL 3.0 driver may give its language as 1.2, the last of which it has every part. What the kernels need of 2.0 is the
    /// generic address space.
    /// </summary>
    private static bool Suits(CLDevice found, DeviceChoice kind) =>
        found.CLStdVersion >= CLBackend.MinimumVersion
        && found.Capabilities.GenericAddressSpace
        && found.DeviceType.HasFlag(
            kind == DeviceChoice.OpenclCpu ? CLDeviceType.CL_DEVICE_TYPE_CPU : CLDeviceType.CL_DEVICE_TYPE_GPU
        );

    private static string Label(DeviceChoice choice) =>
        choice switch
        {
            DeviceChoice.Cuda => "CUDA",
            DeviceChoice.Opencl or DeviceChoice.OpenclCpu => "OpenCL",
            DeviceChoice.Auto or DeviceChoice.Cpu or DeviceChoice.Emulated => "CUDA or OpenCL",
            _ => throw new UnreachableException(),
        };
}
