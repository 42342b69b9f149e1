using System.Text.RegularExpressions;
using CbctGrid.Core;

namespace CbctGrid.Formats;

/// <summary>The numbers of one line, which is counted from 1.</summary>
internal readonly record struct NumberRow(int Line, double[] Values);

/// <summary>
/// A table of numbers, below any titles and captions. Rows may differ in length until <see cref="RequireColumns"/>.
/// </summary>
internal sealed partial class NumberTable
{
    private readonly Table table;

    public NumberTable(Table table)
    {
        this.table = table;
        var rows = WithoutNotes(table);
        var titles = rows.TakeWhile(row => !IsNumeric(row)).ToArray();
        var body = rows.Skip(titles.Length).ToArray();
        if (body.Length == 0)
        {
            throw titles.Where(IsMistyped).Select(FirstFault).FirstOrDefault()
                ?? new InputException($"{table.Name} holds no row of numbers.");
        }

        // A slip in the first row must not pass for a title.
        if (titles.Length > 0 && titles[^1].Cells.Length == body[0].Cells.Length && IsMistyped(titles[^1]))
            throw FirstFault(titles[^1]);

        var captions = titles.Length > 0 ? titles[^1].Cells : [];
        if (titles.Length > 1 && titles[^2].Cells.Length >= captions.Length && captions.All(cell => UnitCell().IsMatch(cell)))
            captions = [.. titles[^2].Cells.Select((name, column) => $"{name} {captions.ElementAtOrDefault(column)}".Trim())];
        var comment = table.Comments.LastOrDefault(row => row.Line < body[0].Line && row.Cells[0].Any(char.IsLetter));
        if (captions.Length == 0 && comment.Cells is not null)
            captions = table.Split(comment.Cells[0]);
        // Data frames save their row numbers in a first column that has no caption.
        var first = captions is ["", _, ..] || body.All(row => row.Cells[0] == "") ? 1 : 0;
        Captions = captions.Length > first ? captions[first..] : [];
        Rows =
        [
            .. body.Where(row => !row.Cells.SequenceEqual(captions))
                .Select(row => new NumberRow(
                    row.Line,
                    [.. Enumerable.Range(first, row.Cells.Length - first).Select(column => table.Number(row, column))]
                )),
        ];
        Preamble =
        [
            .. titles
                .Concat(table.Comments)
                .Where(row => row.Line < body[0].Line)
                .OrderBy(row => row.Line)
                .Select(row => string.Join(' ', row.Cells))
                .Append(string.Join(' ', captions)),
        ];
    }

    public string Name => table.Name;

    /// <summary>The titles and comments above the numbers, a line each.</summary>
    public IReadOnlyList<string> Preamble { get; }

    /// <summary>The cells of the last title, or else of the last comment, above the numbers.</summary>
    public IReadOnlyList<string> Captions { get; }

    public IReadOnlyList<NumberRow> Rows { get; }

    public static NumberTable Read(string path) => new(Table.Read(path));

    public static NumberTable Parse(string text, string name) => new(new Table(text, name));

    /// <summary>Checks that every row has this many numbers. The meaning ends the message: "energy and weight".</summary>
    public NumberTable RequireColumns(int count, string meaning)
    {
        foreach (var row in Rows.Where(row => row.Values.Length != count))
            throw WrongCount(row, count, meaning);
        return this;
    }

    public InputException WrongCount(NumberRow row, int count, string meaning)
    {
        var hint =
            table.Separator == ',' && row.Values.Length > count ? ". With decimal commas, separate columns by semicolons" : "";
        return Error(row.Line, $"found {row.Values.Length} numbers, but a row needs {count}: {meaning}{hint}");
    }

    public InputException Error(int line, string problem) => table.Error(line, problem);

    private static bool IsNumeric(TableRow row) => row.Cells.All(cell => cell.Length == 0 || Numbers.IsNumber(cell));

    private static bool IsMistyped(TableRow row) =>
        row.Cells.All(cell => NumberLike().IsMatch(cell))
        || (
            row.Cells.Count(cell => !Numbers.IsNumber(cell)) == 1
            && (row.Cells.Length > 2 || row.Cells.All(cell => cell.Any(char.IsDigit)))
        );

    /// <summary>Leaves out columns of remarks: those with a caption and no number, to the right of all numbers.</summary>
    private static IReadOnlyList<TableRow> WithoutNotes(Table table)
    {
        var width = table.Rows.Select(row => Array.FindLastIndex(row.Cells, Numbers.IsNumber) + 1).DefaultIfEmpty().Max();
        return
            width > 0
            && table.Separator != ' '
            && table.Rows.Any(row => row.Cells.Length > width && !row.Cells.Any(Numbers.IsNumber))
            ? [.. table.Rows.Select(row => row with { Cells = [.. row.Cells.Take(width)] })]
            : table.Rows;
    }

    private InputException FirstFault(TableRow row) =>
        Error(row.Line, $"{InputFile.Quote(row.Cells.First(cell => !Numbers.IsNumber(cell)))} is not a number");

    [GeneratedRegex(@"^([-+]?[.,]?\d|[-+]?(nan|inf|infinity|n/?a|null)$|#|$)", RegexOptions.IgnoreCase)]
    private static partial Regex NumberLike();

    [GeneratedRegex(@"^[(\[]?([kM]?eV|deg|rad|°|[mc]m|m?s|-|counts|a\.u\.|.*/.*)?[)\]]?$", RegexOptions.IgnoreCase)]
    private static partial Regex UnitCell();
}
