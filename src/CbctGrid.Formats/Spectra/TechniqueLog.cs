using System.Text.RegularExpressions;
using CbctGrid.Core;

namespace CbctGrid.Formats;

/// <summary>A scanner's log of its technique: a row for each view, in columns that their captions name.</summary>
/// <param name="Columns">By the study's key for them, in its unit.</param>
/// <param name="FiltersMm">The thicknesses of added filters, by the name of their material.</param>
/// <param name="Unread">The captions of the columns that mean nothing here.</param>
internal sealed partial record TechniqueLog(
    Dictionary<string, double[]> Columns,
    Dictionary<string, double[]> FiltersMm,
    string[] Unread
)
{
    public const string Kvp = "kvp";
    public const string Mas = "mas_per_view";
    public const string Width = "field_width_mm";
    public const string Height = "field_height_mm";
    public const string ColumnOffset = "field_column_offset_mm";
    public const string RowOffset = "field_row_offset_mm";

    private const string Current = "ma";
    private const string Pulse = "ms";
    private const string FilterPrefix = "filter ";

    /// <summary>Captions are compared in lower case, with only their letters and digits.</summary>
    private static readonly Quantity[] Known =
    [
        new(Kvp, 20, 150, 1, "kvp kv voltage voltagekv voltagekvp tubevoltage tubevoltagekv tubevoltagekvp kvpkv"),
        new(Mas, 1e-12, 1e6, 1, "mas masperview exposuremas chargemas"),
        new(Mas, 1e-9, 1e9, 1e-3, "uas exposureuas chargeuas exposureinuas"),
        new(Current, 1e-6, 1e4, 1, "ma currentma tubecurrentma xraytubecurrentma xraytubecurrentinma"),
        new(Pulse, 1e-6, 1e5, 1, "ms pulsems pulsewidthms exposuretimems exposuretimeinms"),
        new(Width, 1e-3, 1e4, 1, "fieldwidthmm"),
        new(Height, 1e-3, 1e4, 1, "fieldheightmm"),
        new(Width, 1e-4, 1e3, 10, "fieldwidthcm"),
        new(Height, 1e-4, 1e3, 10, "fieldheightcm"),
        new(ColumnOffset, -1e4, 1e4, 1, "fieldcolumnoffsetmm"),
        new(RowOffset, -1e4, 1e4, 1, "fieldrowoffsetmm"),
    ];

    /// <summary>What an orbit's own <c>technique.csv</c> has beside the technique, and other names for a row's number.</summary>
    private static readonly string[] Harmless = ["view", "frame", "index", "hvlmmal", "airkermamgy", "signalovertarget"];

    public static TechniqueLog Read(string path) => Of(NumberTable.Read(path));

    public static TechniqueLog Of(NumberTable table)
    {
        const string Example = "Name the columns in a first line, such as 'kvp, mas, cu_mm'.";
        if (table.Captions.Count == 0)
            throw new InputException($"{table.Name} has no captions. {Example}");
        table.RequireColumns(table.Captions.Count, "one for each caption");

        var columns = new Dictionary<string, double[]>();
        var unread = new List<string>();
        foreach (var (index, caption) in table.Captions.Index())
        {
            var word = string.Concat(caption.Replace('µ', 'u').Replace('μ', 'u').Where(char.IsLetterOrDigit)).ToLowerInvariant();
            word = RepeatedUnit().Replace(word, "$1");
            if (Harmless.Contains(word))
                continue;
            if (
                (Array.Find(Known, each => each.Captions.Split(' ').Contains(word)) ?? FilterOf(caption, word))
                is not { } quantity
            )
                unread.Add(caption);
            else if (!columns.TryAdd(quantity.Key, Values(table, index, quantity)))
                throw new InputException($"{table.Name} has two columns for {quantity.Key}. Keep one.");
        }

        columns.Remove(Current, out var currents);
        columns.Remove(Pulse, out var pulses);
        if (currents is not null && pulses is not null)
            columns.TryAdd(Mas, [.. currents.Zip(pulses, (ma, ms) => ma * ms / 1000)]);
        if ((currents ?? pulses) is not null && !columns.ContainsKey(Mas))
            throw new InputException($"{table.Name} has only one of the columns ma and ms. Add the other, or a column mas.");
        if (columns.Count == 0)
            throw new InputException($"{table.Name} has no column of a technique. {Example}");

        var isFilter = columns.ToLookup(column => column.Key.StartsWith(FilterPrefix, StringComparison.Ordinal));
        return new(
            isFilter[false].ToDictionary(),
            isFilter[true].ToDictionary(column => column.Key[FilterPrefix.Length..], column => column.Value),
            [.. unread]
        );
    }

    private static Quantity? FilterOf(string caption, string word)
    {
        var material = word.Replace("filter", "", StringComparison.Ordinal) switch
        {
            "cumm" or "mmcu" or "coppermm" => "Cu",
            "almm" or "mmal" or "aluminiummm" or "aluminummm" => "Al",
            _ => FilterCaption().Match(caption) is { Success: true } match ? match.Groups[1].Value : null,
        };
        return material is null ? null : new(FilterPrefix + material, 0, 1000, 1, "");
    }

    private static double[] Values(NumberTable table, int column, Quantity quantity)
    {
        foreach (var row in table.Rows)
        {
            if (row.Values[column] < quantity.Min || row.Values[column] > quantity.Max)
                throw table.Error(
                    row.Line,
                    $"{InputFile.Quote(table.Captions[column])} is {row.Values[column]:G6}, but must lie from {quantity.Min:G3} to {quantity.Max:G3}"
                );
        }

        return [.. table.Rows.Select(row => quantity.Factor * row.Values[column])];
    }

    // A row of units under the captions may say again what they say.
    [GeneratedRegex(@"(mas|uas|ma|ms|mm|cm|kvp|kv)\1$")]
    private static partial Regex RepeatedUnit();

    [GeneratedRegex(@"^filter[_ ](.+?)[_ ][(\[]?mm[)\]]?$", RegexOptions.IgnoreCase)]
    private static partial Regex FilterCaption();

    /// <summary>The limits are in the column's unit, and the factor leads from that to the key's.</summary>
    private sealed record Quantity(string Key, double Min, double Max, double Factor, string Captions);
}
