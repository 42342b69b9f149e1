using System.Reflection;
using CbctGrid.Gpu.Compilation;
using ILGPU;
using ILGPU.Backends;
using ILGPU.Runtime;
using ILGPU.Runtime.CPU;

namespace CbctGrid.Gpu.Devices;

/// <summary>A GPU, or ILGPU's imitation of one on the CPU, with the kernels that have been compiled for it.</summary>
internal sealed class Device : IDisposable
{
    /// <summary>The rest is left to the driver, the display and other programs.</summary>
    private const double UsableShare = 0.75;

    private const long EmulatedBytes = 2L << 30;

    private readonly Context context;
    private readonly Dictionary<MethodInfo, Delegate> launchers = [];
    private readonly HashSet<DeviceWork> declined = [];
    private readonly SemaphoreSlim turn = new(1);

    /// <summary>Takes over the context, which a kernel that fails to compile would spoil for other devices.</summary>
    public Device(Context context, ILGPU.Runtime.Device found)
    {
        this.context = context;
        Accelerator = found.CreateAccelerator(context);
        var isEmulated = found.AcceleratorType == AcceleratorType.CPU;
        Name = isEmulated ? "emulated" : $"{found.AcceleratorType.ToString().ToLowerInvariant()} {found.Name.Trim()}";
        MemoryBytes = isEmulated ? EmulatedBytes : (long)(UsableShare * found.MemorySize);
    }

    /// <summary>The back end, as provenance names it.</summary>
    public string Name { get; }

    public long MemoryBytes { get; }

    public Accelerator Accelerator { get; }

    /// <summary>The kernels that have been used so far.</summary>
    public IEnumerable<MethodInfo> Compiled => launchers.Keys;

    public static Context NewContext(Func<Context.Builder, Context.Builder> addDevices) =>
        Context.Create(builder => addDevices(builder.EnableAlgorithms().Optimize(OptimizationLevel.O1)));

    /// <summary>
    /// Runs the kernels' own code on a few CPU threads. It is for checks: the CPU's own kernels are far faster.
    /// </summary>
    public static Device Emulated()
    {
        var context = NewContext(builder =>
            builder.CPU(new CPUDevice(numThreadsPerWarp: 2, numWarpsPerMultiprocessor: 1, numMultiprocessors: 1))
        );
        return new(context, context.GetCPUDevice(0));
    }

    public bool Takes(DeviceWork work) => !declined.Contains(work);

    /// <summary>Leaves some work to the CPU. Only for the time before steps use the device.</summary>
    public void Decline(DeviceWork work) => declined.Add(work);

    /// <summary>Waits until nobody else uses the device, so that the caller can count on its memory.</summary>
    /// <param name="cancellation">Ends the wait, and later the session's work.</param>
    /// <param name="memoryBytes">A smaller budget than the device's.</param>
    public DeviceSession Reserve(CancellationToken cancellation, long? memoryBytes = null)
    {
        turn.Wait(cancellation);
        return new(this, memoryBytes ?? MemoryBytes, () => turn.Release(), cancellation);
    }

    /// <summary>Compiles a kernel at its first use. Only the session that holds the device may call this.</summary>
    public Action<AcceleratorStream, TIndex, TArguments> Launcher<TIndex, TArguments>(Action<TIndex, TArguments> kernel)
        where TIndex : struct, IIndex
        where TArguments : struct
    {
        if (!launchers.TryGetValue(kernel.Method, out var launcher))
        {
            var compiled = KernelCompiler.Compile(Accelerator.GetBackend(), kernel.Method);
            var loaded = Accelerator.LoadAutoGroupedKernel(compiled);
            launcher = launchers[kernel.Method] = loaded.CreateLauncherDelegate<Action<AcceleratorStream, TIndex, TArguments>>();
        }

        return (Action<AcceleratorStream, TIndex, TArguments>)launcher;
    }

    public void Dispose()
    {
        Accelerator.Dispose();
        context.Dispose();
        turn.Dispose();
    }
}
