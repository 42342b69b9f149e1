using System.Text;
using System.Text.RegularExpressions;
using CbctGrid.Core;

namespace CbctGrid.Formats;

/// <summary>The cells of one line, which is counted from 1.</summary>
internal readonly record struct TableRow(int Line, string[] Cells);

/// <summary>Rows of cells, split at semicolons, tabs, commas, bars or spaces, without comments and empty rows.</summary>
internal sealed partial class Table
{
    private readonly Lazy<char> decimalMark;

    /// <param name="text">As <see cref="TextFile"/> gives it.</param>
    /// <param name="name">For messages.</param>
    public Table(string text, string name)
    {
        Name = name;
        var lines = new List<(int Number, string Text)>();
        var comments = new List<TableRow>();
        var number = 0;
        var declared = (char?)null;
        foreach (var span in text.AsSpan().EnumerateLines())
        {
            var line = span.ToString();
            number++;
            if (number == 1 && line.Length == 5 && line.StartsWith("sep=", StringComparison.OrdinalIgnoreCase))
                declared = line[4];
            else if (CommentLine().Match(line) is { Success: true } comment)
                comments.Add(new(number, [comment.Groups[1].Value.Trim()]));
            else if (!string.IsNullOrWhiteSpace(line))
                lines.Add((number, TrailingComment().Replace(line, "")));
        }

        Separator = declared ?? CommonestSeparator(lines.Select(line => line.Text));
        var rows = lines.Select(line => new TableRow(line.Number, Split(line.Text))).Where(row => row.Cells.Length > 0).ToArray();
        var margin = rows.Length == 0 ? 0 : rows.Min(row => Array.FindIndex(row.Cells, cell => cell.Length > 0));
        Rows = margin == 0 ? rows : [.. rows.Select(row => row with { Cells = row.Cells[margin..] })];
        Comments = comments;
        decimalMark = new(() => Numbers.DecimalMark(this));
    }

    public string Name { get; }

    /// <summary>A space stands for any run of blanks.</summary>
    public char Separator { get; }

    public IReadOnlyList<TableRow> Rows { get; }

    /// <summary>Each comment line as one cell, without its mark.</summary>
    public IReadOnlyList<TableRow> Comments { get; }

    public static Table Read(string path) => new(TextFile.Read(path), path);

    /// <summary>A cell as a finite number, read with the decimal mark that the whole table uses.</summary>
    public double Number(TableRow row, int column)
    {
        var cell = column < row.Cells.Length ? row.Cells[column] : "";
        return Numbers.Parse(cell, decimalMark.Value)
            ?? throw Error(
                row.Line,
                cell.Length == 0
                    ? $"column {column + 1} is empty, but needs a number"
                    : $"{InputFile.Quote(cell)} in column {column + 1} is not a number"
            );
    }

    public InputException Error(int line, string problem) => new($"{Name}, line {line}: {problem}.");

    /// <summary>A line's cells, without the empty ones at its end.</summary>
    public string[] Split(string line)
    {
        var cells = new List<string>();
        var cell = new StringBuilder();
        var quoted = false;
        for (var i = 0; i <= line.Length; i++)
        {
            if (i == line.Length || (!quoted && (Separator == ' ' ? char.IsWhiteSpace(line[i]) : line[i] == Separator)))
            {
                if (Separator != ' ' || cell.Length > 0)
                    cells.Add(cell.ToString().Trim());
                cell.Clear();
            }
            else if (line[i] != '"')
                cell.Append(line[i]);
            else if (quoted && i + 1 < line.Length && line[i + 1] == '"')
                cell.Append(line[i++]);
            else
                quoted = !quoted;
        }

        return [.. cells.Take(cells.FindLastIndex(text => text.Length > 0) + 1)];
    }

    /// <summary>Lines vote, later ones first, so that a title cannot decide.</summary>
    private static char CommonestSeparator(IEnumerable<string> lines)
    {
        var votes = lines
            .Where(line => line.Any(char.IsAsciiDigit))
            .Reverse()
            .Take(1000)
            .Select(SeparatorOf)
            .OfType<char>()
            .ToArray();
        var winner = votes.CountBy(vote => vote).DefaultIfEmpty(new(' ', 0)).MaxBy(vote => vote.Value).Key;
        // Columns lined up by hand mix tabs and spaces.
        return winner == '\t' && lines.Any(line => NumbersBetweenBlanks().IsMatch(line) && SpaceBetweenNumbers().IsMatch(line))
            ? ' '
            : winner;
    }

    private static char? SeparatorOf(string line)
    {
        var bare = Quoted().Replace(line, "0").Trim();
        if (bare.TrimEnd(';').Contains(';', StringComparison.Ordinal))
            return ';';
        if (bare.Contains('|', StringComparison.Ordinal))
            return '|';
        if (bare.Contains('\t', StringComparison.Ordinal) && !bare.Contains(",\t", StringComparison.Ordinal))
            return '\t';
        var words = bare.Split(' ', StringSplitOptions.RemoveEmptyEntries);
        if (words.Length > 1 && Numbers.IsNumber(words[0]) && words[0][^1] != ',' && words[1][0] != ',')
            return ' ';
        return bare.Contains(',', StringComparison.Ordinal) ? ','
            : words.Length > 1 ? ' '
            : null;
    }

    // A spreadsheet's error values also start with #, and must not hide their row.
    [GeneratedRegex("""^\s*"?(?:#(?!N/A|[A-Z/0]+[!?])|%|//|!|```)(.*)""")]
    private static partial Regex CommentLine();

    [GeneratedRegex(@"\s(#|//|%)(\s[^""]*)?$|(?<=\d)\s+#[^""]*$", RegexOptions.RightToLeft)]
    private static partial Regex TrailingComment();

    [GeneratedRegex("\"[^\"]*\"")]
    private static partial Regex Quoted();

    [GeneratedRegex(@"^[-+.,\deE\s]+$")]
    private static partial Regex NumbersBetweenBlanks();

    [GeneratedRegex(@"[\d.] +(?!\d{3}(\D|$))[-+.\d]")]
    private static partial Regex SpaceBetweenNumbers();
}
