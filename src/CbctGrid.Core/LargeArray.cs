using System.Runtime.InteropServices;
using CbctGrid.Core.Words;

namespace CbctGrid.Core;

/// <summary>
/// Floats that are read and changed a run at a time, from any thread. They lie in an array or, if memory cannot hold them, in a
/// temporary file that goes when this is disposed of or the process ends.
/// </summary>
internal sealed class LargeArray : IDisposable
{
    private readonly float[] array;
    private readonly FileStream? file;

    private LargeArray(float[] array, FileStream? file, long length)
    {
        this.array = array;
        this.file = file;
        Length = length;
    }

    public long Length { get; }

    /// <summary>Null if they lie in a file.</summary>
    public float[]? InMemory => file is null ? array : null;

    public static implicit operator LargeArray(float[] array) => new(array, null, array.Length);

    /// <summary>In the system's folder for temporary files. The values are undefined until they are written.</summary>
    public static LargeArray InFile(long length)
    {
        var path = Path.Combine(Path.GetTempPath(), $"cbctgrid-{Guid.NewGuid():N}.scan");
        var options = new FileStreamOptions
        {
            Mode = FileMode.CreateNew,
            Access = FileAccess.ReadWrite,
            BufferSize = 0,
            PreallocationSize = sizeof(float) * length,
            Options = OperatingSystem.IsWindows() ? FileOptions.DeleteOnClose : FileOptions.None,
        };
        try
        {
            if (OperatingSystem.IsWindows())
                return new([], new(path, options), length);

            // Without a name, not even a killed process leaves it behind.
            options.UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite;
            var file = new FileStream(path, options);
            File.Delete(path);
            return new([], file, length);
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            throw new InputException(
                $"{Quantities.Bytes(4.0 * length)} do not fit this machine's memory, and {Path.GetTempPath()} cannot take them. "
                    + "Set TMPDIR (on Windows TMP) to a folder with room.",
                e
            );
        }
    }

    public ReadOnlySpan<float> Read(long first, int count) => file is null ? array.AsSpan((int)first, count) : Load(first, count);

    public void Write(long first, ReadOnlySpan<float> values)
    {
        if (file is null)
            values.CopyTo(array.AsSpan((int)first));
        else
            RandomAccess.Write(file.SafeFileHandle, MemoryMarshal.AsBytes(values), sizeof(float) * first);
    }

    /// <summary>Changes a run in place.</summary>
    public void Change(long first, int count, Action<Span<float>> change)
    {
        var values = file is null ? array.AsSpan((int)first, count) : Load(first, count);
        change(values);
        if (file is not null)
            Write(first, values);
    }

    /// <summary>Writes all values as little-endian float32.</summary>
    public void CopyTo(Stream stream, CancellationToken cancellation)
    {
        const int FloatsAtOnce = 1 << 20;
        for (var first = 0L; first < Length; first += FloatsAtOnce)
        {
            cancellation.ThrowIfCancellationRequested();
            stream.WriteFloats(Read(first, (int)Math.Min(FloatsAtOnce, Length - first)));
        }
    }

    public void Dispose() => file?.Dispose();

    private float[] Load(long first, int count)
    {
        var values = GC.AllocateUninitializedArray<float>(count);
        var bytes = MemoryMarshal.AsBytes(values.AsSpan());
        for (var done = 0; done < bytes.Length; )
        {
            var read = RandomAccess.Read(file!.SafeFileHandle, bytes[done..], sizeof(float) * first + done);
            if (read == 0)
                throw new EndOfStreamException("A temporary file was read before it was written.");
            done += read;
        }

        return values;
    }
}
