using System.Text.Json;
using System.Text.RegularExpressions;
using CbctGrid.Core;

namespace CbctGrid.Formats;

/// <summary>
/// The names of a label volume's labels, from a file beside it: a table, a colour table of 3D Slicer or FreeSurfer, ITK-SNAP's
/// label descriptions, or JSON as nnU-Net has it.
/// </summary>
internal static partial class NamesFile
{
    private const int MaxBytes = 4 << 20;

    private static readonly string[] Endings = [".csv", ".tsv", ".txt", ".ctbl", "_ColorTable.ctbl", ".label", ".json"];

    /// <summary>From the first such file that names a label; none if there is no such file.</summary>
    public static SortedDictionary<int, string> Beside(string volume, List<string> warnings)
    {
        var folder = Path.GetDirectoryName(volume) ?? "";
        var own = Endings.Select(ending => (Name: MaskFolder.Stem(volume) + ending, Kind: ending));
        foreach (var (name, kind) in own.Append(("dataset.json", "dataset.json")))
        {
            var path = Path.Combine(folder, name);
            if (!File.Exists(path))
                continue;
            if (Read(path) is { Count: > 0 } names)
                return names;
            warnings.Add($"the {kind} file beside the labels pairs no number with a name, and is ignored.");
        }

        return [];
    }

    public static SortedDictionary<int, string> Read(string path)
    {
        var text = InputFile.Length(path) == 0 ? "" : TextFile.Read(path, MaxBytes);
        var names = new SortedDictionary<int, string>();
        foreach (
            var (label, name) in VolumeFormats.Extension(path) == ".json"
                ? OfJson(path, text)
                : OfTable(new(Pairing().Replace(text, "$1$2\t"), path))
        )
        {
            if (!names.TryAdd(label, name) && names[label] != name)
            {
                throw new InputException(
                    $"{path} calls label {label} both {InputFile.Quote(names[label])} and {InputFile.Quote(name)}. Keep one."
                );
            }
        }

        return names;
    }

    private static int? Label(string text) =>
        (Numbers.Parse(text, '.') ?? Numbers.Parse(text, ',')) is { } number and >= 0 and <= ZoneMap.MaxZone
        && double.IsInteger(number)
            ? (int)number
            : null;

    private static IEnumerable<(int, string)> OfTable(Table table)
    {
        // The last row shows the layout, since titles and captions stand at the top.
        if (table.Rows.LastOrDefault(row => row.Cells.Any(Numbers.IsNumber) && row.Cells.Any(IsWord)).Cells is not { } last)
            yield break;
        var captions = table.Rows.TakeWhile(row => !IsEntry(row)).LastOrDefault().Cells ?? [];
        int Column(Regex caption, Predicate<string> fits) =>
            Enumerable
                .Range(0, Math.Min(captions.Length, last.Length))
                .FirstOrDefault(at => caption.IsMatch(captions[at]) && fits(last[at]), Array.FindIndex(last, fits));
        bool IsEntry(TableRow row) =>
            row.Cells.ElementAtOrDefault(Array.FindIndex(last, Numbers.IsNumber)) is { } cell && Numbers.IsNumber(cell);

        var labelColumn = Column(LabelCaption(), Numbers.IsNumber);
        var nameColumn = Column(NameCaption(), IsWord);
        foreach (var (line, cells) in table.Rows)
        {
            if (table.Separator == ' ' && nameColumn < labelColumn && Label(cells[^1]) is { } atEnd && cells.Length > 1)
                yield return (atEnd, string.Join(' ', cells[..^1]));
            else if (cells.Length <= Math.Max(labelColumn, nameColumn) || !Numbers.IsNumber(cells[labelColumn]))
                continue;
            else if (Label(cells[labelColumn]) is not { } label)
                throw table.Error(line, $"{InputFile.Quote(cells[labelColumn])} is no label from 0 to {ZoneMap.MaxZone}");
            else if (cells[nameColumn].Length > 0)
                yield return (label, table.Separator == ' ' ? Words(cells[nameColumn..]) : cells[nameColumn]);
        }
    }

    private static bool IsWord(string cell) => cell.Length > 0 && !Numbers.IsNumber(cell);

    /// <summary>A name between blanks. Three or more numbers after it are its colour; fewer belong to it, as in "rib 7".</summary>
    private static string Words(string[] cells)
    {
        var words = Array.FindLastIndex(cells, IsWord) + 1;
        return string.Join(' ', words > 0 && cells.Length - words >= 3 ? cells[..words] : cells);
    }

    /// <summary>An object of numbers by name or of names by number, at the top or under "labels".</summary>
    private static List<(int, string)> OfJson(string path, string text)
    {
        try
        {
            using var document = JsonDocument.Parse(text, new() { AllowTrailingCommas = true });
            var root = document.RootElement;
            if (root.ValueKind == JsonValueKind.Object && root.TryGetProperty("labels", out var inner))
                root = inner;
            if (root.ValueKind != JsonValueKind.Object)
                return [];

            var pairs = root.EnumerateObject().Select(Pair).ToArray();
            return pairs.Contains(null) ? [] : [.. pairs.Select(pair => pair!.Value)];
        }
        catch (JsonException e)
        {
            throw new InputException($"{path}, line {e.LineNumber + 1}: this is not valid JSON. Correct it, or move it away.", e);
        }
    }

    private static (int, string)? Pair(JsonProperty entry) =>
        entry.Value.ValueKind is not (JsonValueKind.String or JsonValueKind.Number) ? null
        : Label(entry.Name) is { } key ? (key, entry.Value.ToString())
        : Label(entry.Value.ToString()) is { } value ? (value, entry.Name)
        : null;

    /// <summary>The start of "1: liver" or "liver = 1".</summary>
    [GeneratedRegex(@"^ *(\d+) *[:=] *|^(\w[^:=\n]{0,200}?) *[:=] *(?=\d+ *$)", RegexOptions.Multiline)]
    private static partial Regex Pairing();

    [GeneratedRegex(@"^(label[ _]?(value|id|number)?|value|id|index|number)$", RegexOptions.IgnoreCase)]
    private static partial Regex LabelCaption();

    [GeneratedRegex("name|organ|structure|segment", RegexOptions.IgnoreCase)]
    private static partial Regex NameCaption();
}
