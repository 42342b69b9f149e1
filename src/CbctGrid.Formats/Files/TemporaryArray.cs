using System.Runtime.InteropServices;
using CbctGrid.Core;
using CbctGrid.Core.Words;

namespace CbctGrid.Formats;

/// <summary>Floats that memory cannot hold, in a file that goes when this is disposed of or the process ends.</summary>
internal sealed class TemporaryArray : LargeArray, IDisposable
{
    private readonly FileStream file;

    private TemporaryArray(FileStream file, long length)
    {
        this.file = file;
        Length = length;
    }

    public override long Length { get; }

    /// <summary>In the system's folder for temporary files. The values are undefined until they are written.</summary>
    public static TemporaryArray Create(long length)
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
                return new(new(path, options), length);

            // Without a name, not even a killed process leaves it behind.
            options.UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite;
            var file = new FileStream(path, options);
            File.Delete(path);
            return new(file, length);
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

    public override ReadOnlySpan<float> Read(long first, int count) => Load(first, count);

    public override void Write(long first, ReadOnlySpan<float> values) =>
        RandomAccess.Write(file.SafeFileHandle, MemoryMarshal.AsBytes(values), sizeof(float) * first);

    public override void Change(long first, int count, Action<Span<float>> change)
    {
        var values = Load(first, count);
        change(values);
        Write(first, values);
    }

    public void Dispose() => file.Dispose();

    private float[] Load(long first, int count)
    {
        var values = GC.AllocateUninitializedArray<float>(count);
        var bytes = MemoryMarshal.AsBytes(values.AsSpan());
        for (var done = 0; done < bytes.Length; )
        {
            var read = RandomAccess.Read(file.SafeFileHandle, bytes[done..], sizeof(float) * first + done);
            if (read == 0)
                throw new EndOfStreamException("A temporary file was read before it was written.");
            done += read;
        }

        return values;
    }
}
