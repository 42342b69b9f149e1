using ILGPU;
using ILGPU.Runtime;

namespace CbctGrid.Gpu.Devices;

/// <summary>
/// One step's use of a device. It owns the memory that the step takes there. A kernel is a static method of an index, which
/// names one thread, and one struct of arguments.
/// </summary>
internal sealed class DeviceSession(Device device, long memoryBytes, Action release, CancellationToken cancellation) : IDisposable
{
    private readonly List<MemoryBuffer> buffers = [];

    public string DeviceName => device.Name;

    public long FreeBytes => memoryBytes - buffers.Sum(buffer => buffer.LengthInBytes);

    /// <summary>How many kernels have been started.</summary>
    public long Launches { get; private set; }

    /// <summary>How much has gone between the host and the device.</summary>
    public long CopiedBytes { get; private set; }

    public bool Takes(DeviceWork work) => device.Takes(work);

    /// <summary>Zeros.</summary>
    public ArrayView<T> Allocate<T>(long length)
        where T : unmanaged
    {
        // Drivers refuse an empty buffer.
        var buffer = device.Accelerator.Allocate1D<T>(Math.Max(1, length));
        buffers.Add(buffer);
        buffer.MemSetToZero();
        if (FreeBytes < 0)
            throw new InvalidOperationException(
                $"A step took more than the {memoryBytes:N0} bytes that {DeviceName} has for it."
            );
        return buffer.View.BaseView.SubView(0, length);
    }

    public ArrayView<T> Upload<T>(ReadOnlySpan<T> values)
        where T : unmanaged
    {
        var view = Allocate<T>(values.Length);
        Write(values, view);
        return view;
    }

    /// <summary>Overwrites the start of the target.</summary>
    public unsafe void Write<T>(ReadOnlySpan<T> values, ArrayView<T> target)
        where T : unmanaged
    {
        CopiedBytes += (long)values.Length * sizeof(T);
        if (!values.IsEmpty)
            target.SubView(0, values.Length).CopyFromCPU(device.Accelerator.DefaultStream, values);
    }

    /// <summary>Reads the start of the source, once the kernels before have ended.</summary>
    public unsafe void Read<T>(ArrayView<T> source, Span<T> values)
        where T : unmanaged
    {
        CopiedBytes += (long)values.Length * sizeof(T);
        source.SubView(0, values.Length).CopyToCPU(device.Accelerator.DefaultStream, values);
    }

    public void Clear<T>(ArrayView<T> view)
        where T : unmanaged => view.MemSetToZero(device.Accelerator.DefaultStream);

    public void Launch<TIndex, TArguments>(Action<TIndex, TArguments> kernel, TIndex threads, TArguments arguments)
        where TIndex : struct, IIndex
        where TArguments : struct
    {
        cancellation.ThrowIfCancellationRequested();
        device.Launcher(kernel)(device.Accelerator.DefaultStream, threads, arguments);
        Launches++;
    }

    public void Dispose()
    {
        try
        {
            device.Accelerator.Synchronize();
            buffers.ForEach(buffer => buffer.Dispose());
        }
        finally
        {
            release();
        }
    }
}
