using System.Text.RegularExpressions;
using CbctGrid.Core;
using CbctGrid.Core.Materials;
using CbctGrid.Core.Phantoms;
using CbctGrid.Core.Volumes;

namespace CbctGrid.Formats;

/// <summary>The voxel values from one number to another, both included, and what they are made of.</summary>
internal sealed record LabelRange(double From, double To, Tissue Tissue, int Line);

/// <summary>
/// Says what each value of a label volume is made of: GATE's range files, lists of label and material as XCAT users keep them,
/// and tables with a column for each element. Where two ranges touch, the shared value belongs to the upper one, as in GATE.
/// </summary>
internal sealed record LabelTable(string Name, IReadOnlyList<LabelRange> Ranges)
{
    private const int MaxTissues = 256;

    /// <param name="path">The table.</param>
    /// <param name="findMaterial">Gives the material of a name, or null. By default the built-in ones.</param>
    public static LabelTable Read(string path, Func<string, Material?>? findMaterial = null) =>
        Parse(new(TextFile.Read(path, 4 << 20), path), name =>
            findMaterial?.Invoke(name) ?? MaterialLibrary.Find(name) ?? GateMaterials.FindGeant4(name)
        );

    /// <summary>Refuses a volume that has a label without a row, or too many tissues.</summary>
    public void Check(Volume labels) => Assign(labels, (_, _, _) => { });

    /// <summary>The density of a label that has a row, in g/cm3.</summary>
    public float DensityOf(float label)
    {
        var at = Ranges.Count - 1;
        while (at > 0 && label < (float)Ranges[at].From)
            at--;
        return (float)Ranges[at].Tissue.Material.Density;
    }

    /// <summary>The labels must be axis-aligned. Their values are overwritten by the densities.</summary>
    public VoxelPhantom Convert(Volume labels)
    {
        var indices = new byte[labels.Values.Length];
        var tissues = Assign(labels, (voxel, index, density) => (indices[voxel], labels.Values[voxel]) = (index, density));
        return new(labels.Grid, tissues, indices, labels.Values);
    }

    /// <summary>Writes CSV with a column for each element, which needs no database.</summary>
    public void Write(string path)
    {
        int[] elements =
        [
            .. Ranges.SelectMany(range => range.Tissue.Material.Constituents, (_, part) => part.AtomicNumber).Distinct().Order(),
        ];
        // A spreadsheet would run a name that starts like a formula.
        static string Cell(string text) =>
            $"\"{(text is ['=' or '+' or '-' or '@', ..] ? "'" : "")}{text.Replace("\"", "\"\"", StringComparison.Ordinal)}\"";
        var rows = Ranges.Select(range =>
        {
            var material = range.Tissue.Material;
            var fractions = elements.Select(z =>
                Math.Round(material.Constituents.FirstOrDefault(part => part.AtomicNumber == z).MassFraction, 9)
            );
            var numbers = Numbers.Join(",", [material.Density, .. fractions]);
            return $"{Numbers.Join(",", range.From, range.To)},{Cell(range.Tissue.Label)},{Cell(material.Name)},{numbers}\n";
        });
        var symbols = string.Join(',', elements.Select(z => Element.Of(z).Symbol));
        OutputFile.WriteText(path, $"from,to,name,material,density_g_cm3,{symbols}\n{string.Concat(rows)}");
    }

    private static LabelTable Parse(Table table, Func<string, Material?> find)
    {
        var titles = table
            .Rows.TakeWhile(row => row.Cells.Length < 2 || !row.Cells.Any(Numbers.IsNumber) || IsTitle(row, table))
            .ToArray();
        var captions = titles.Select(row => row.Cells.Select(Bare).ToArray()).LastOrDefault(cells => cells.Length > 1) ?? [];
        var named = Column(captions, "material", "materialname", "medium") >= 0 && LabelColumn(captions) >= 0;
        LabelRange[] ranges =
        [
            .. table
                .Rows.Skip(titles.Length)
                .Select(row => named ? ByCaption(table, row, captions, find) : ByPosition(table, row, find))
                .OrderBy(range => range.From),
        ];
        if (ranges.Length == 0)
            throw new InputException(
                $"{table.Name} has no rows. One is a label and a material, or the first and last label and a material."
            );
        if (titles is [.., { Cells: [var only] } last] && Numbers.Parse(only) is { } count && count != ranges.Length)
            throw table.Error(last.Line, $"it announces {count} rows, but {ranges.Length} follow");
        foreach (var range in ranges.Where(range => range.To < range.From))
            throw table.Error(range.Line, "the range ends before it starts");
        foreach (
            var (below, above) in ranges
                .Zip(ranges[1..])
                .Where(pair => pair.Second.From < pair.First.To || pair.Second.From == pair.First.From)
        )
            throw table.Error(above.Line, $"the label {above.From} is also on line {below.Line}");
        return new(table.Name, ranges);
    }

    /// <summary>
    /// A title may hold a number, such as a year, but does not start with one or have the shape of the last row.
    /// </summary>
    private static bool IsTitle(TableRow row, Table table) =>
        !Numbers.IsNumber(row.Cells[0])
        && !row.Cells.Select(Numbers.IsNumber).SequenceEqual(table.Rows[^1].Cells.Select(Numbers.IsNumber))
        && !char.IsAsciiDigit(row.Cells[0].FirstOrDefault());

    private static LabelRange ByPosition(Table table, TableRow row, Func<string, Material?> find)
    {
        // GATE may end a row with a visibility and a colour.
        var cells = row.Cells.TakeWhile(cell => cell.ToLowerInvariant() is not ("true" or "false")).ToArray();
        var numbers = cells.TakeWhile(Numbers.IsNumber).Count();
        var words = cells[numbers..].TakeWhile(cell => !Numbers.IsNumber(cell)).ToArray();
        if (numbers is not (1 or 2) || words.Length == 0 || cells.Length > numbers + words.Length + 1)
            throw table.Error(
                row.Line,
                "a row is a label or a range, a material and optionally a density; or add the captions 'label' and 'material'"
            );
        var (organ, name) =
            words.Length == 2 && find(string.Join(' ', words)) is null ? (words[0], words[1]) : (null, string.Join(' ', words));
        var material = Found(
            table,
            row,
            name,
            find,
            cells.Length > numbers + words.Length ? table.Number(row, cells.Length - 1) : null
        );
        return new(table.Number(row, 0), table.Number(row, numbers - 1), new(organ ?? name, material), row.Line);
    }

    private static LabelRange ByCaption(Table table, TableRow row, string[] captions, Func<string, Material?> find)
    {
        string Text(int column) => row.Cells.ElementAtOrDefault(column) ?? "";
        var first = LabelColumn(captions);
        var last = Column(captions, "to", "last", "max", "end");
        var name = Text(Column(captions, "material", "materialname", "medium"));
        var densities = Array.FindIndex(captions, caption => caption.StartsWith("density", StringComparison.Ordinal));
        double? density =
            Text(densities) == ""
                ? null
                : table.Number(row, densities) * (captions[densities].Contains("kg", StringComparison.Ordinal) ? 1e-3 : 1);
        var fractions = captions
            .Index()
            .Select(caption => (caption.Index, Element: Element.Find(Regex.Replace(caption.Item, "(pct|percent)$", ""))))
            .Where(column => column.Element is not null && Text(column.Index) != "")
            .DistinctBy(column => column.Element)
            .ToDictionary(column => column.Element!.Symbol, column => table.Number(row, column.Index));
        var scale = fractions.Values.Sum() > 50 ? 0.01 : 1;
        var material =
            fractions.Count == 0
                ? Found(table, row, name, find, density)
                : Material.FromMassFractions(
                    name,
                    density ?? throw table.Error(row.Line, "a material given by its elements needs a density"),
                    fractions.ToDictionary(part => part.Key, part => part.Value * scale)
                );
        var organ = Text(Column(captions, "name", "organ", "organname", "tissue", "structure"));
        return new(
            table.Number(row, first),
            table.Number(row, Text(last) == "" ? first : last),
            new(organ == "" ? name : organ, material),
            row.Line
        );
    }

    private static Material Found(Table table, TableRow row, string name, Func<string, Material?> find, double? density)
    {
        var material = find(name)
            ?? throw table.Error(
                row.Line,
                $"the material {InputFile.Quote(name)} is unknown. The nearest built-in one is "
                    + $"'{Spelling.Nearest(name, MaterialLibrary.Names)}'; others need a definition or a GATE database"
            );
        if (density is null)
            return material;
        if (density is not (> 0 and <= 30))
            throw table.Error(row.Line, $"the density {density} g/cm3 must be above 0 and at most 30");
        return material with { Density = density.Value };
    }

    private static string Bare(string caption) => string.Concat(caption.ToLowerInvariant().Where(char.IsAsciiLetter));

    private static int Column(string[] captions, params string[] names) => Array.FindIndex(captions, names.Contains);

    private static int LabelColumn(string[] captions) =>
        Column(captions, "label", "id", "organid", "value", "voxelvalue", "from", "first", "min", "start");

    /// <summary>Tells each voxel its tissue's index and density, and gives the tissues that occur.</summary>
    private List<Tissue> Assign(Volume labels, Action<int, byte, float> set)
    {
        float[] starts = [.. Ranges.Select(range => (float)range.From)];
        var tissues = new List<Tissue>();
        var tissueOfRange = new int?[Ranges.Count];
        foreach (var (voxel, value) in labels.Values.Index())
        {
            var at = Array.BinarySearch(starts, value) is var found && found >= 0 ? found : ~found - 1;
            if (at < 0 || value > (float)Ranges[at].To)
                throw new InputException($"{Name} has no row for the label {value}, which the volume uses. Add one.");
            set(
                voxel,
                (byte)(tissueOfRange[at] ??= Place(Ranges[at].Tissue, tissues)),
                (float)Ranges[at].Tissue.Material.Density
            );
        }

        return tissues;
    }

    private int Place(Tissue tissue, List<Tissue> tissues)
    {
        if (!tissues.Contains(tissue))
            tissues.Add(tissue);
        if (tissues.Count > MaxTissues)
            throw new InputException(
                $"{Name}: the volume uses more than {MaxTissues} different tissues. Give similar ones the same name."
            );
        return tissues.IndexOf(tissue);
    }
}
