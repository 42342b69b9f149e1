using System.Diagnostics;
using ILGPU.Backends.OpenCL;
using ILGPU.Runtime;
using ILGPU.Runtime.Cuda;
using ILGPU.Runtime.OpenCL;

namespace CbctGrid.Gpu.Devices;

/// <summary>Finds the devices that a choice stands for.</summary>
internal static class DeviceFinder
{
    /// <summary>In the order in which they are tried. A driver for the CPU is slower than our own code, and is never assumed.</summary>
    public static DeviceChoice[] KindsFor(DeviceChoice choice) =>
        choice == DeviceChoice.Auto ? [DeviceChoice.Cuda, DeviceChoice.Opencl] : [choice];

    public static string Absent(DeviceChoice choice) =>
        choice == DeviceChoice.OpenclCpu ? "no OpenCL driver for the CPU was found" : $"no {Label(choice)} GPU was found";

    public static string Label(DeviceChoice choice) =>
        choice switch
        {
            DeviceChoice.Cuda => "CUDA",
            DeviceChoice.Opencl or DeviceChoice.OpenclCpu => "OpenCL",
            DeviceChoice.Auto or DeviceChoice.Cpu or DeviceChoice.Emulated => "CUDA or OpenCL",
            _ => throw new UnreachableException(),
        };

    /// <summary>The device of one kind that has the most memory, untested; null if there is none.</summary>
    public static Device? Open(DeviceChoice kind)
    {
        if (kind == DeviceChoice.Emulated)
            return Device.Emulated();
        if (!Drivers.IsInstalled(kind))
            return null;
        var context = Device.NewContext(builder =>
            kind == DeviceChoice.Cuda ? builder.Cuda() : builder.OpenCL(found => Suits(found, kind))
        );
        var best = context.Devices.Where(found => found.AcceleratorType != AcceleratorType.CPU).MaxBy(found => found.MemorySize);
        if (best is not null)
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
}
