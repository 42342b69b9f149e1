using System.Text.RegularExpressions;
using CbctGrid.Gpu.Compilation;
using ILGPU.Backends.OpenCL;
using ILGPU.Backends.PTX;
using ILGPU.Runtime.Cuda;
using ILGPU.Runtime.OpenCL;
using Device = CbctGrid.Gpu.Devices.Device;

namespace CbctGrid.Gpu.Tests;

public sealed partial class CompileTests(ITestOutputHelper output)
{
    /// <summary>With more, a multiprocessor's 65,536 would hold fewer than 512 threads.</summary>
    private const int MaxRegisters = 128;

    private static readonly Lazy<(string Kernel, string Code)[]> Ptx = new(() =>
    {
        using var context = Device.NewContext(builder => builder);
        using var backend = new PTXBackend(context, CudaArchitecture.SM_80, CudaInstructionSet.ISA_70, null!);
        return
        [
            .. Kernels.All.Select(kernel =>
                (kernel.Name, ((PTXCompiledKernel)KernelCompiler.Compile(backend, kernel)).PTXAssembly)
            ),
        ];
    });

    [SlowFact]
    public void NVIDIAs_assembler_takes_every_kernel_and_keeps_it_in_registers()
    {
        var ptxas = Outside.Program("ptxas");
        using var scratch = new Scratch();
        Assert.Contains(Ptx.Value, compiled => compiled.Kernel == "Track");
        Assert.All(Ptx.Value, compiled =>
        {
            scratch.Write("kernel.ptx", compiled.Code);

            // It reports on the standard error.
            var report = Outside.Run(
                Outside.Program("sh"),
                [
                    "-c",
                    "\"$0\" \"$@\" 2>&1",
                    ptxas,
                    "--verbose",
                    "--warning-as-error",
                    "--gpu-name=sm_80",
                    "-o",
                    scratch["kernel.cubin"],
                    scratch["kernel.ptx"],
                ]
            );
            int Most(string what) => Regex.Matches(report, $@"(\d+) {what}").Max(match => int.Parse(match.Groups[1].Value, null));
            var registers = Most("registers");
            var spilled = Most("bytes spill stores");
            var stack = Most("bytes stack frame");
            output.WriteLine($"{compiled.Kernel}: {registers} registers, {spilled} bytes spilled, {stack} bytes of stack");
            Assert.InRange(registers, 1, MaxRegisters);
            Assert.Equal((0, 0), (spilled, stack));
        });
    }

    /// <summary>Most GPUs are 32 or 64 times slower in double precision. These two need it: for a long sum, and for a count.</summary>
    [Fact]
    public void Only_two_kernels_compute_in_double_precision() =>
        Assert.Equal(
            ["PhotonNoise", "SumSquares"],
            Ptx.Value.Where(compiled => DoubleArithmetic().IsMatch(compiled.Code)).Select(compiled => compiled.Kernel).Order()
        );

    /// <summary>See <see cref="ValueRepairs.MakeTruthOne"/>. Such a constant is what is left of a 1, or of a multiple of it.</summary>
    [Fact]
    public void No_kernel_holds_a_subnormal_constant()
    {
        var constants = Ptx
            .Value.SelectMany(compiled => SingleConstant().Matches(compiled.Code))
            .Select(match => BitConverter.UInt32BitsToSingle(Convert.ToUInt32(match.Groups[1].Value, 16)))
            .ToArray();
        Assert.Contains(MathF.PI, constants);
        Assert.DoesNotContain(constants, float.IsSubnormal);
    }

    /// <summary>See <see cref="ValueRepairs.MakeIntegersWrap"/>. What a driver makes of an overflow changes with its version.</summary>
    [Fact]
    public void Every_kernel_compiles_to_OpenCL_with_no_signed_arithmetic_that_could_overflow()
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
        var types = Kernels
            .All.SelectMany(kernel => SumOrProduct().Matches(((CLCompiledKernel)KernelCompiler.Compile(backend, kernel)).Source))
            .Select(match => match.Groups[1].Value);
        Assert.Equal(["double", "float", "uint", "ulong"], types.Distinct().Order());
    }

    [GeneratedRegex(@"^\s*(?!ld\.|mov\.)[a-z][\w.]*\.f64", RegexOptions.Multiline)]
    private static partial Regex DoubleArithmetic();

    [GeneratedRegex(@"\b0f([0-9A-F]{8})\b", RegexOptions.IgnoreCase)]
    private static partial Regex SingleConstant();

    [GeneratedRegex(@"\((\w+)\) ?[\w.]+ [-+*] +\(\1\)")]
    private static partial Regex SumOrProduct();
}
