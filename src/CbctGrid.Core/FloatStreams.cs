using System.Runtime.InteropServices;

namespace CbctGrid.Core;

/// <summary>Arrays as little-endian float32.</summary>
internal static class FloatStreams
{
    /// <summary>A span of bytes holds less than a large array of floats does.</summary>
    private const int FloatsAtOnce = 1 << 24;

    public static void WriteFloats(this Stream stream, ReadOnlySpan<float> values)
    {
        for (; !values.IsEmpty; values = values[Math.Min(values.Length, FloatsAtOnce)..])
            stream.Write(MemoryMarshal.AsBytes(values[..Math.Min(values.Length, FloatsAtOnce)]));
    }

    public static void ReadFloats(this Stream stream, Span<float> values)
    {
        for (; !values.IsEmpty; values = values[Math.Min(values.Length, FloatsAtOnce)..])
            stream.ReadExactly(MemoryMarshal.AsBytes(values[..Math.Min(values.Length, FloatsAtOnce)]));
    }

    public static float[] ReadFloats(this Stream stream, long count)
    {
        var values = HugePages.Allocate<float>(checked((int)count), clear: false);
        stream.ReadFloats(values);
        return values;
    }
}
