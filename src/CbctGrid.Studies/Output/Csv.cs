namespace CbctGrid.Studies.Output;

/// <summary>The cells and lines of the tables that a study writes.</summary>
internal static class Csv
{
    /// <summary>A cell that a spreadsheet shows as text and never runs as a formula.</summary>
    public static string Text(string text)
    {
        var inert = text.Length > 0 && "=+-@\t\r".Contains(text[0], StringComparison.Ordinal) ? "'" + text : text;
        return inert.AsSpan().ContainsAny(",;\"\n\r") ? $"\"{inert.Replace("\"", "\"\"", StringComparison.Ordinal)}\"" : inert;
    }

    /// <summary>Each line with its end. The headings are plain text, and the rows are cells already.</summary>
    public static IEnumerable<string> Lines(IEnumerable<string> headings, IEnumerable<IEnumerable<string>> rows) =>
        rows.Prepend(headings.Select(Text)).Select(row => string.Join(',', row) + "\n");
}
