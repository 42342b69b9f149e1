using System.Globalization;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;

namespace CbctGrid.Studies.Output;

/// <summary>A sweep holds its values as text. Tables and manifests give numbers as numbers.</summary>
internal static partial class SweptValue
{
    public static string Cell(string? text) => text is not null && IsNumber(text) ? text : Csv.Text(text ?? "");

    public static JsonNode? Json(string? text) =>
        text is not null && (IsNumber(text) || text is "true" or "false") ? JsonNode.Parse(text) : JsonValue.Create(text);

    private static bool IsNumber(string text) =>
        Number().IsMatch(text) && double.IsFinite(double.Parse(text, CultureInfo.InvariantCulture));

    /// <summary>As JSON writes one, so a folder called 007 stays a name.</summary>
    [GeneratedRegex(@"^-?(0|[1-9][0-9]*)(\.[0-9]+)?([eE][-+]?[0-9]+)?\z")]
    private static partial Regex Number();
}
