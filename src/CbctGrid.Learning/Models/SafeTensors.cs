using System.Text.Json;
using System.Text.Json.Nodes;
using CbctGrid.Core;
using CbctGrid.Formats;

namespace CbctGrid.Learning.Models;

/// <summary>Floats with a shape, the last index changing fastest.</summary>
internal sealed record Block(int[] Shape, float[] Values)
{
    /// <summary>The values that share a first index.</summary>
    public Span<float> this[int first] => Values.AsSpan(first * (Values.Length / Shape[0]), Values.Length / Shape[0]);
}

/// <summary>
/// The safetensors format, for float32: a JSON header and plain arrays. Reading one runs no code, and Python opens it.
/// </summary>
internal sealed record SafeTensors(OrderedDictionary<string, Block> Tensors, string? Note = null)
{
    private const int MaxHeaderBytes = 4 << 20;
    private const string NoteKey = "cbctgrid";
    private const string Metadata = "__metadata__";

    public static SafeTensors Read(string path, Func<string, bool>? wanted = null)
    {
        using var stream = InputFile.Open(path);
        return Read(stream, path, wanted);
    }

    public static SafeTensors Read(Stream stream, string name, Func<string, bool>? wanted = null)
    {
        InputException Broken(string why, Exception? cause = null) =>
            new(
                $"{name} is not a whole safetensors file: {why}. Files that PyTorch has pickled (.pt, .pth) are never opened.",
                cause
            );
        var length = stream.Length >= sizeof(long) ? new BinaryReader(stream).ReadInt64() : 0;
        if (length < 2 || length > Math.Min(MaxHeaderBytes, stream.Length - sizeof(long)))
            throw Broken("it does not start with the length of a header");
        try
        {
            var header = JsonNode.Parse(new BinaryReader(stream).ReadBytes((int)length))!.AsObject();
            var start = sizeof(long) + length;
            var tensors = new OrderedDictionary<string, Block>();
            var left = stream.Length - start;
            foreach (var (key, entry) in header.Where(entry => entry.Key != Metadata && (wanted?.Invoke(entry.Key) ?? true)))
            {
                var shape = entry?["shape"].Deserialize<int[]>() ?? [];
                var offsets = entry?["data_offsets"].Deserialize<long[]>();
                var count = shape.Aggregate(1.0, (product, side) => product * Math.Max(0, side));
                if ((string?)entry?["dtype"] != "F32")
                    throw Broken($"{InputFile.Quote(key)} is not float32");
                if (
                    offsets is not [>= 0 and var from, var to]
                    || to - from != 4 * count
                    || to > stream.Length - start
                    || (left -= to - from) < 0
                    || count > Array.MaxLength
                )
                    throw Broken($"it is cut short at {InputFile.Quote(key)}");
                stream.Position = start + from;
                tensors[key] = new(shape, stream.ReadFloats((long)count));
            }

            return new(tensors, (string?)header[Metadata]?[NoteKey]);
        }
        catch (Exception e) when (e is JsonException or InvalidOperationException or ArgumentException or FormatException)
        {
            throw Broken("its header is damaged", e);
        }
    }

    public void Write(string path) => OutputFile.Write(path, stream =>
        {
            var header = new JsonObject { [Metadata] = new JsonObject { [NoteKey] = Note ?? "" } };
            var offset = 0L;
            foreach (var (key, block) in Tensors)
                header[key] = JsonSerializer.SerializeToNode(
                    new
                    {
                        dtype = "F32",
                        shape = block.Shape,
                        data_offsets = new[] { offset, offset += 4L * block.Values.Length },
                    }
                );
            var json = JsonSerializer.SerializeToUtf8Bytes(header);
            byte[] padded = [.. json, .. Enumerable.Repeat((byte)' ', -json.Length & 7)];
            stream.Write([.. BitConverter.GetBytes(padded.LongLength), .. padded]);
            foreach (var block in Tensors.Values)
                stream.WriteFloats(block.Values);
        });
}
