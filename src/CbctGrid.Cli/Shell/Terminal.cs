using System.Text.Encodings.Web;
using System.Text.Json;
using CbctGrid.Steps;

namespace CbctGrid.Cli.Shell;

/// <summary>Results go to standard output, and everything else to standard error.</summary>
internal static class Terminal
{
    private static readonly JsonSerializerOptions Readable = new(StoredJson.Options)
    {
        WriteIndented = true,
        NewLine = "\n",
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
    };

    public static void Error(string message) => Say($"error: {message}");

    public static void Warn(IEnumerable<string> warnings)
    {
        foreach (var warning in warnings)
            Say($"warning: {warning}");
    }

    public static void Say(string message) => Console.Error.WriteLine(Plain(message));

    public static void Json(object value) => Console.WriteLine(JsonSerializer.Serialize(value, Readable));

    /// <summary>Columns padded with spaces, which read the same in a terminal, a pipe and a log.</summary>
    public static void Table(IEnumerable<IReadOnlyList<string>> rows)
    {
        var cells = rows.ToArray();
        var widths = Enumerable
            .Range(0, cells.Select(row => row.Count).DefaultIfEmpty().Max())
            .Select(column => cells.Max(row => row.ElementAtOrDefault(column)?.Length ?? 0))
            .ToArray();
        foreach (var row in cells)
            Console.WriteLine(Plain(string.Join("  ", row.Select((cell, column) => cell.PadRight(widths[column]))).TrimEnd()));
    }

    /// <summary>Text from a file must not steer the terminal.</summary>
    private static string Plain(string text) =>
        string.Concat(text.Select(letter => char.IsControl(letter) && letter != '\n' ? ' ' : letter));
}
