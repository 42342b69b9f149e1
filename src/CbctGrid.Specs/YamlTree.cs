using System.Text.RegularExpressions;
using CbctGrid.Core;
using YamlDotNet.Core;
using YamlDotNet.Core.Events;

namespace CbctGrid.Specs;

/// <summary>A value of a YAML file and the line on which it starts.</summary>
internal abstract record YamlValue(int Line)
{
    /// <summary>
    /// The keys of one map in place of another's, at every depth. Anything but a map replaces what is under it.
    /// </summary>
    public static YamlValue Overlaid(YamlValue? under, YamlValue over) =>
        under is YamlMap old && over is YamlMap fresh
            ? new YamlMap(
                old.Line,
                [
                    .. old.Entries.Where(entry => fresh.Find(entry.Key) is null),
                    .. fresh.Entries.Select(entry => entry with { Value = Overlaid(old.Find(entry.Key)?.Value, entry.Value) }),
                ]
            )
            : over;

    /// <summary>The number of values in it, with aliases expanded.</summary>
    public abstract long Size { get; }

    /// <summary>A copy that stands wholly on one line, for a value that is brought into another file.</summary>
    public YamlValue OnLine(int line) =>
        this switch
        {
            YamlList list => new YamlList(line, [.. list.Items.Select(item => item.OnLine(line))]),
            YamlMap map => new YamlMap(
                line,
                [.. map.Entries.Select(entry => new YamlEntry(line, entry.Key, entry.Value.OnLine(line)))]
            ),
            _ => this with { Line = line },
        };
}

/// <summary>The text is null for an empty value or a plain <c>null</c>.</summary>
internal sealed record YamlScalar(int Line, string? Text) : YamlValue(Line)
{
    public override long Size => 1;
}

internal sealed record YamlList(int Line, IReadOnlyList<YamlValue> Items) : YamlValue(Line)
{
    public override long Size { get; } = 1 + Items.Sum(item => item.Size);
}

internal sealed record YamlEntry(int Line, string Key, YamlValue Value)
{
    public bool Is(string key) => KeyPaths.Same(Key.Trim(), key.Trim());
}

internal sealed record YamlMap(int Line, IReadOnlyList<YamlEntry> Entries) : YamlValue(Line)
{
    public override long Size { get; } = 1 + Entries.Sum(entry => entry.Value.Size);

    public YamlEntry? Find(string key) => Entries.FirstOrDefault(entry => entry.Is(key));

    /// <summary>Only the first goes, so that a key which is given twice is still noticed.</summary>
    public YamlMap Without(string key)
    {
        var first = Find(key);
        return new(Line, [.. Entries.Where(entry => !ReferenceEquals(entry, first))]);
    }

    public YamlMap With(string key, YamlValue value) =>
        Find(key) is { } old
            ? new(Line, [.. Entries.Select(entry => ReferenceEquals(entry, old) ? entry with { Value = value } : entry)])
            : new(Line, [.. Entries, new(value.Line, key, value)]);
}

/// <summary>Parses YAML into values that remember their lines, within limits on depth and size.</summary>
internal sealed partial class YamlTree
{
    public const string BackslashAdvice =
        "Between double quotes a backslash starts an escape. Put a Windows path in single quotes, or write it with /.";

    private const int MaxDepth = 24;
    private const int MaxValues = 500_000;

    private readonly Parser parser;
    private readonly string name;
    private readonly Dictionary<AnchorName, YamlValue> anchors = [];
    private int valuesRead;

    private YamlTree(string text, string name)
    {
        parser = new(new StringReader(text));
        this.name = name;
    }

    public static YamlValue Parse(string text, string name)
    {
        var tree = new YamlTree(text, name);
        try
        {
            return tree.ReadDocument();
        }
        catch (Exception e) when (e is YamlException or InvalidOperationException or ArgumentException)
        {
            var lines = text.Split('\n');
            var indentedByTab = Array.FindIndex(lines, each => each.TrimStart(' ').StartsWith('\t') && each.Trim().Length > 0);
            if (indentedByTab >= 0)
                throw tree.Error(indentedByTab + 1, "this line is indented with a tab. YAML needs spaces.");
            var line = (int)((e as YamlException)?.Start.Line ?? tree.parser.Current?.End.Line ?? 1);
            if (QuotedBackslash().IsMatch(lines.ElementAtOrDefault(line - 1) ?? ""))
                throw tree.Error(line, $"this is not valid YAML. {BackslashAdvice}");
            throw tree.Error(
                line,
                $"this is not valid YAML. {(e is YamlException ? e.Message + " " : "")}Check the indentation, brackets and quotes."
            );
        }
    }

    /// <summary>A backslash that is not doubled, after an opening double quote.</summary>
    [GeneratedRegex("""(^|[\s\[{,])"([^"\\]|\\\\)*\\[^\\]""", RegexOptions.NonBacktracking)]
    private static partial Regex QuotedBackslash();

    private YamlValue ReadDocument()
    {
        parser.Consume<StreamStart>();
        if (!parser.TryConsume<DocumentStart>(out _))
            throw Error(1, "the file is empty. 'cbctgrid init' writes a study to start from.");
        var root = Read(0);
        parser.Consume<DocumentEnd>();
        if (parser.TryConsume<DocumentStart>(out var second) && Read(0) is not YamlScalar { Text: null })
            throw Error((int)second.Start.Line, "a second document starts here. A file holds one study.");
        return root;
    }

    private YamlValue Read(int depth)
    {
        var start = parser.Consume<ParsingEvent>();
        var line = (int)start.Start.Line;
        if (depth > MaxDepth)
            throw Error(line, $"values are nested more than {MaxDepth} deep.");
        // A map's keys are read as values too.
        if (++valuesRead > 2 * MaxValues)
            throw TooMany(line);
        var value = start switch
        {
            AnchorAlias alias => anchors.GetValueOrDefault(alias.Value)
                ?? throw Error(line, $"no anchor '&{alias.Value}' stands before this alias."),
            Scalar { Style: ScalarStyle.Plain, Value: "" or "~" or "null" or "Null" or "NULL" } => new YamlScalar(line, null),
            Scalar scalar => new YamlScalar(line, scalar.Value),
            SequenceStart => ReadList(line, depth),
            _ => ReadMap(line, depth),
        };
        if (start is NodeEvent { Anchor.IsEmpty: false } anchored)
            anchors[anchored.Anchor] = value;
        if (value.Size > MaxValues)
            throw TooMany(line);
        return value;
    }

    private YamlList ReadList(int line, int depth)
    {
        var items = new List<YamlValue>();
        while (!parser.TryConsume<SequenceEnd>(out _))
            items.Add(Read(depth + 1));
        return new(line, items);
    }

    private YamlMap ReadMap(int line, int depth)
    {
        List<YamlEntry> entries = [];
        List<YamlEntry> merged = [];
        while (!parser.TryConsume<MappingEnd>(out _))
        {
            var key = Read(depth + 1);
            var entry = new YamlEntry(
                key.Line,
                (key as YamlScalar)?.Text ?? throw Error(key.Line, "a key must be a word."),
                Read(depth + 1)
            );
            if (entry is { Key: "<<", Value: YamlMap source })
                merged.AddRange(source.Entries);
            else
                entries.Add(entry);
        }

        return new(line, [.. merged.ExceptBy(entries.Select(entry => entry.Key), entry => entry.Key), .. entries]);
    }

    private InputException TooMany(int line) => Error(line, $"this holds more than {MaxValues:N0} values, aliases included.");

    private InputException Error(int line, string message) => new($"{name}, line {line}: {message}");
}
