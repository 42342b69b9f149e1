using System.Runtime.InteropServices;
using System.Text.Json;

namespace CbctGrid.Studies.Steps;

/// <summary>The two things that results are made of: little-endian float32 arrays, and JSON behind its length.</summary>
internal static class StepStreams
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
        var values = GC.AllocateUninitializedArray<float>(checked((int)count));
        stream.ReadFloats(values);
        return values;
    }

    public static void WriteJson<T>(this Stream stream, T value)
    {
        var json = JsonSerializer.SerializeToUtf8Bytes(value, StoredJson.Options);
        stream.Write(BitConverter.GetBytes(json.Length));
        stream.Write(json);
    }

    public static T ReadJson<T>(this Stream stream)
    {
        var length = new byte[sizeof(int)];
        stream.ReadExactly(length);
        var json = new byte[BitConverter.ToInt32(length)];
        stream.ReadExactly(json);
        return JsonSerializer.Deserialize<T>(json, StoredJson.Options)!;
    }

    /// <summary>The JSON at the start of a step's result.</summary>
    public static T ReadJson<T>(this IStepResults results, Step step)
    {
        using var stream = results.Open(step);
        return stream.ReadJson<T>();
    }
}
