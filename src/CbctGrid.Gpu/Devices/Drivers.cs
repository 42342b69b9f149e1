using System.Runtime.InteropServices;

namespace CbctGrid.Gpu.Devices;

/// <summary>Looks for a driver's library, so that a machine without one does not pay for starting ILGPU.</summary>
internal static class Drivers
{
    private static readonly string[] Cuda = ["libcuda.so.1", "libcuda.so", "nvcuda"];

    private static readonly string[] OpenCl =
    [
        "libOpenCL.so.1",
        "libOpenCL.so",
        "OpenCL",
        "/System/Library/Frameworks/OpenCL.framework/OpenCL",
    ];

    public static bool IsInstalled(DeviceChoice kind) =>
        (kind == DeviceChoice.Cuda ? Cuda : OpenCl).Any(library => NativeLibrary.TryLoad(library, out _));
}
