using System.Globalization;
using System.Net;
using System.Runtime.CompilerServices;
using System.Text;

namespace CbctGrid.Results.Drawing;

/// <summary>
/// Markup that is safe to put in a page. It can only be made from a template, whose holes are escaped unless they are markup
/// themselves.
/// </summary>
internal readonly struct Html
{
    private readonly string? markup;

    private Html(string markup) => this.markup = markup;

    public bool IsEmpty => string.IsNullOrEmpty(markup);

    public static Html Of(Template template) => new(template.Text.ToString());

    public static Html Join(IEnumerable<Html> parts) => new(string.Concat(parts));

    /// <summary>A file that is embedded in this assembly.</summary>
    public static Html Resource(string name)
    {
        using var reader = new StreamReader(typeof(Html).Assembly.GetManifestResourceStream(name)!);
        return new(reader.ReadToEnd());
    }

    public override string ToString() => markup ?? "";

    [InterpolatedStringHandler]
    public readonly struct Template(int literalLength, int formattedCount)
    {
        public StringBuilder Text { get; } = new(literalLength + 8 * formattedCount);

        public void AppendLiteral(string literal) => Text.Append(literal);

        public void AppendFormatted<T>(T value, string? format = null) =>
            Text.Append(
                value switch
                {
                    Html html => html.markup,
                    IEnumerable<Html> parts => string.Concat(parts),
                    IFormattable number => WebUtility.HtmlEncode(number.ToString(format, CultureInfo.InvariantCulture)),
                    _ => WebUtility.HtmlEncode(value?.ToString()),
                }
            );
    }
}
