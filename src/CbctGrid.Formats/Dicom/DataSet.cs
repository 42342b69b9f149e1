using System.Text;

namespace CbctGrid.Formats;

/// <summary>The attributes in <see cref="Tag"/> that a file, or one item of a sequence, has.</summary>
internal sealed class DataSet(bool bigEndian)
{
    public Dictionary<Tag, byte[]> Values { get; } = [];

    public Dictionary<Tag, List<DataSet>> Sequences { get; } = [];

    public string Text(Tag tag) => Values.TryGetValue(tag, out var bytes) ? Encoding.ASCII.GetString(bytes).Trim(' ', '\0') : "";

    /// <summary>
    /// The numbers in a decimal or integer string; none if it is absent or empty. Some writers use a decimal comma.
    /// </summary>
    public double[] Numbers(Tag tag) =>
        Text(tag) is { Length: > 0 } text
            ?
            [
                .. text.Replace(',', '.')
                    .Split('\\')
                    .Select(part =>
                        Formats.Numbers.Parse(part) ?? throw new InvalidDataException($"its attribute {tag} is not a number")
                    ),
            ]
            : [];

    public double? Number(Tag tag) => Numbers(tag) is [var first, ..] ? first : null;

    /// <summary>A binary value of 16 bits, read as unsigned.</summary>
    public int? Word(Tag tag) =>
        Values.GetValueOrDefault(tag) is [var a, var b, ..] ? (bigEndian ? (a << 8) | b : (b << 8) | a) : null;

    public DataSet? Item(Tag sequence, int index = 0) => Sequences.GetValueOrDefault(sequence)?.ElementAtOrDefault(index);
}
