using CbctGrid.Core;

namespace CbctGrid.Steps;

/// <summary>
/// Reads many small runs of an array that lies in several results. Opening a result checks all of it, so those that were read last
/// stay open. It serves one thread.
/// </summary>
internal sealed class ArrayReader(IReadOnlyList<ArrayPart> parts, IStepResults results) : IDisposable
{
    private const int MaxOpen = 16;

    private readonly long[] ends = EndsOf(parts);
    private readonly OrderedDictionary<int, Stream> open = [];

    /// <summary>Fills the values with the array's, from one of them on.</summary>
    public void Read(long first, Span<float> values)
    {
        while (!values.IsEmpty)
        {
            var found = Array.BinarySearch(ends, first);
            var index = found < 0 ? ~found : found + 1;
            var count = (int)Math.Min(values.Length, ends[index] - first);
            var stream = StreamOf(index);
            stream.Position = sizeof(float) * (parts[index].Skipped + parts[index].Count - (ends[index] - first));
            stream.ReadFloats(values[..count]);
            values = values[count..];
            first += count;
        }
    }

    /// <summary>Fills an image with one of those that the array consists of.</summary>
    public void ReadImage(int index, Span<float> image) => Read((long)index * image.Length, image);

    public void Dispose()
    {
        foreach (var stream in open.Values)
            stream.Dispose();
    }

    private static long[] EndsOf(IReadOnlyList<ArrayPart> parts)
    {
        var end = 0L;
        return [.. parts.Select(part => end += part.Count)];
    }

    private Stream StreamOf(int part)
    {
        if (open.TryGetValue(part, out var stream))
            return stream;
        if (open.Count == MaxOpen)
        {
            open.GetAt(0).Value.Dispose();
            open.RemoveAt(0);
        }

        return open[part] = results.Open(parts[part].Step);
    }
}
