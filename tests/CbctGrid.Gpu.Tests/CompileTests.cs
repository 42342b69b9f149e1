using System.Reflection;
using CbctGrid.Gpu.Compilation;
using ILGPU;
using ILGPU.Backends;
using ILGPU.Backends.OpenCL;
using ILGPU.Backends.PTX;
using ILGPU.Runtime.Cuda;
using ILGPU.Runtime.OpenCL;
using Device = CbctGrid.Gpu.Devices.Device;

namespace CbctGrid.Gpu.Tests;

public class CompileTests
{
    /// <summary>Every static method whose first parameter names a thread.</summary>
    internal static MethodInfo[] Kernels { get; } =
    [
        .. typeof(Device)
            .Assembly.GetTypes()
            .SelectMany(type => type.GetMethods(BindingFlags.Public | BindingFlags.Static))
            .Where(method => method.GetParameters() is [var first, _] && first.ParameterType.IsAssignableTo(typeof(IIndex))),
    ];

    [Fact]
    public void Every_kernel_compiles_to_PTX()
    {
        using var context = Device.NewContext(builder => builder);
        using var backend = new PTXBackend(context, CudaArchitecture.SM_80, CudaInstructionSet.ISA_70, null!);
        Assert.Contains(Kernels, kernel => kernel.Name == "Track");
        Assert.All(Kernels, kernel => Assert.Contains(".entry", ((PTXCompiledKernel)Compile(backend, kernel)).PTXAssembly));
    }

    [Fact]
    public void Every_kernel_compiles_to_OpenCL()
    {
        using var context = Device.NewContext(builder => builder);
        var capabilities = new CLCapabilityContext(
            float16: false,
            float64: true,
            genericAddressSpace: true,
            int64_Atomics: true,
            subGroups: false
        );
        using var backend = new CLBackend(context, capabilities, CLDeviceVendor.AMD, CLCVersion.CL20);
        Assert.All(Kernels, kernel => Assert.Contains("kernel void", ((CLCompiledKernel)Compile(backend, kernel)).Source));
    }

    private static CompiledKernel Compile(Backend backend, MethodInfo kernel) => KernelCompiler.Compile(backend, kernel);
}
