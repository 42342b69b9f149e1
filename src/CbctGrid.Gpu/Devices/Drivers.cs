using System.Runtime.InteropServices;
using System.Runtime.Loader;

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

    /// <summary>On Linux ILGPU asks for the libraries without a version, which only packages for developers provide.</summary>
    static Drivers() =>
        AssemblyLoadContext.Default.ResolvingUnmanagedDll += (_, name) =>
            name switch
            {
                "cuda" => Load(Cuda),
                "OpenCL" => Load(OpenCl),
                _ => 0,
            };

    public static bool IsInstalled(DeviceChoice kind) => Load(kind == DeviceChoice.Cuda ? Cuda : OpenCl) != 0;

    /// <summary>The first that loads, or 0.</summary>
    private static nint Load(string[] libraries) =>
        libraries
            .Select(library => NativeLibrary.TryLoad(library, out var handle) ? handle : 0)
            .FirstOrDefault(handle => handle != 0);
}
