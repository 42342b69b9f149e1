namespace CbctGrid.Results.Drawing;

/// <summary>How an orbit is drawn throughout the report.</summary>
internal readonly record struct Pen(string Color, string Dashes = "none")
{
    /// <summary>More orbits than this cannot be told apart in a plot. The tables still list all.</summary>
    public const int MaxOrbits = 12;

    /// <summary>Okabe and Ito's colours, which stay apart for colour-blind readers.</summary>
    private static readonly string[] Colors = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#555555"];
    private static readonly string[] DashPatterns = ["none", "7 4", "2 3"];

    public static Pen For(int index) =>
        new(Colors[index % Colors.Length], DashPatterns[index / Colors.Length % DashPatterns.Length]);

    public Html Stroke() => Html.Of($"""fill="none" stroke="{Color}" stroke-dasharray="{Dashes}" """);

    public Html Swatch() =>
        Html.Of(
            $"""<svg class="swatch" viewBox="0 0 24 10" aria-hidden="true"><path d="M0 5H24" {Stroke()} stroke-width="3"/></svg>"""
        );
}
