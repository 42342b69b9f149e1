using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using CbctGrid.Core;

namespace CbctGrid.Formats;

/// <summary>The lines of text at the start of an NRRD or MetaImage file, and the fields found in them.</summary>
internal sealed partial class TextHeader(string path)
{
    private const int UsualBytes = 1 << 12;
    private const int MaxBytes = 1 << 20;
    private const int MaxFiles = 100_000;

    private readonly Dictionary<string, string> fields = new(StringComparer.OrdinalIgnoreCase);

    // A scan may be hundreds of files with a short header each.
    private byte[] bytes = InputFile.Start(path, UsualBytes);

    /// <summary>The offset of the first byte after the lines read so far.</summary>
    public int Position { get; private set; }

    public string? NextLine()
    {
        if (bytes.Length == UsualBytes && !bytes.AsSpan(Position).Contains((byte)'\n'))
            bytes = InputFile.Start(path, MaxBytes);
        var rest = bytes.AsSpan(Position);
        var end = rest.IndexOf((byte)'\n');
        if (end < 0 && bytes.Length == MaxBytes)
            throw Error($"its header is longer than {MaxBytes:N0} bytes");
        if (rest.IsEmpty)
            return null;
        Position += end < 0 ? rest.Length : end + 1;
        return Encoding.UTF8.GetString(end < 0 ? rest : rest[..end]).Trim().TrimStart('\uFEFF');
    }

    public List<string> RemainingLines()
    {
        var lines = new List<string>();
        while (NextLine() is { } line)
            lines.AddRange(line.Length > 0 ? [line] : []);
        return lines;
    }

    public void Add(string key, string value) => fields[Squeezed(key)] = value.Trim();

    /// <summary>The first of these fields that is present. Case and spaces in a key do not count.</summary>
    public string? Text(params string[] keys) =>
        keys.Select(key => fields.GetValueOrDefault(Squeezed(key))).FirstOrDefault(text => text is not null);

    public string Required(string key) => Text(key) ?? throw Error($"its header lacks '{key}'");

    public double[]? Numbers(params string[] keys) => Text(keys) is { } text ? Parse(text, keys[0]) : null;

    /// <summary>A field that must hold this many numbers.</summary>
    public double[]? Numbers(int count, params string[] keys)
    {
        if (Numbers(keys) is not { } numbers)
            return null;
        if (numbers.Length != count)
            throw Error($"'{keys[0]}' has {numbers.Length} numbers, but needs {count}");
        return numbers;
    }

    public long Integer(string key, long absent) =>
        Numbers(1, key) is not [var value] ? absent
        : value == Math.Floor(value) && Math.Abs(value) < 1e15 ? (long)value
        : throw Error($"'{key}' must be a whole number");

    public double[] Parse(string text, string key) =>
        [
            .. text.Split([' ', '\t', ',', '(', ')'], StringSplitOptions.RemoveEmptyEntries)
                .Select(word =>
                    Formats.Numbers.Parse(word)
                    ?? (
                        word.Equals("nan", StringComparison.OrdinalIgnoreCase)
                            ? double.NaN
                            : throw Error($"{InputFile.Quote(word)} in '{key}' is not a number")
                    )
                ),
        ];

    /// <summary>The names that "slice%03d.raw 1 40 1" stands for, or null if the text is no such pattern.</summary>
    public List<string>? Numbered(string text)
    {
        if (NumberedFiles().Match(text) is not { Success: true } match)
            return null;
        int Group(string name, int absent) =>
            match.Groups[name].Length > 0 ? int.Parse(match.Groups[name].Value, CultureInfo.InvariantCulture) : absent;
        var first = Group("first", 0);
        var step = Group("step", 1);
        var width = Group("width", 0);
        var count = step == 0 ? 0 : ((long)Group("last", 0) - first) / step + 1;
        if (count is < 1 or > MaxFiles)
            throw Error($"{InputFile.Quote(text)} must name from 1 to {MaxFiles:N0} files");
        string Digits(long n) =>
            match.Groups["zero"].Length > 0
                ? n.ToString($"D{Math.Max(width - (n < 0 ? 1 : 0), 1)}", CultureInfo.InvariantCulture)
                : n.ToString(CultureInfo.InvariantCulture).PadLeft(width);
        return
        [
            .. Enumerable
                .Range(0, (int)count)
                .Select(i => match.Groups["before"].Value + Digits(first + (long)i * step) + match.Groups["after"].Value),
        ];
    }

    /// <summary>How many values each data file holds.</summary>
    public long ValuesPerFile(VolumeShape shape, int files)
    {
        if (files <= 0 || shape.Values % files != 0 || (files != 1 && shape.Values / files % shape.Nx != 0))
            throw Error($"its {files} data files cannot share {shape.Nx} x {shape.Ny} x {shape.Nz} values equally");
        return shape.Values / files;
    }

    public InputException Error(string problem) => new($"{path}: {problem}.");

    private static string Squeezed(string key) => key.Replace(" ", "", StringComparison.Ordinal).Trim();

    [GeneratedRegex(
        @"^(?<before>[^%]*)%(?<zero>[0.]*)(?<width>[0-9]{0,2})[di](?<after>\S*)\s+"
            + @"(?<first>-?[0-9]{1,9})\s+(?<last>-?[0-9]{1,9})(\s+(?<step>-?[0-9]{1,9}))?(\s+[0-9]+)?$",
        RegexOptions.NonBacktracking
    )]
    private static partial Regex NumberedFiles();
}
