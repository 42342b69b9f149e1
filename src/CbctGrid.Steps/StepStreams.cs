using System.Text.Json;

namespace CbctGrid.Steps;

/// <summary>Results are made of arrays of floats, and of JSON behind its length.</summary>
internal static class StepStreams
{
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
