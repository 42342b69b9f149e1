namespace CbctGrid.Results.Drawing;

internal sealed record Series(string Name, Pen Pen, IReadOnlyList<double> X, IReadOnlyList<double> Y)
{
    /// <summary>If set, the points are dots of this radius and are not joined.</summary>
    public double? Dots { get; init; }
}

/// <summary>Curves on linear axes, as SVG. A page needs no fonts or native libraries on the machine that writes it.</summary>
internal sealed record LinePlot(string Title, string XLabel, string YLabel, IReadOnlyList<Series> Series)
{
    private const double Width = 400;
    private const double Height = 270;
    private const double Left = 62;
    private const double Right = 386;
    private const double Top = 12;
    private const double Bottom = 226;

    /// <summary>Where the x axis ends, if not at the data's end.</summary>
    public double? XMax { get; init; }

    /// <summary>Whether the y axis always holds 0.</summary>
    public bool FromZero { get; init; } = true;

    public Html Render()
    {
        var points = Series
            .Select(series => series.X.Zip(series.Y).Where(p => !(p.First > XMax) && double.IsFinite(p.Second)).ToArray())
            .ToArray();
        var all = points.SelectMany(curve => curve).DefaultIfEmpty().ToArray();
        var x = new PlotScale(all.Min(p => p.First), all.Max(p => p.First), Left, Right);
        var low = Math.Min(FromZero ? 0 : double.MaxValue, all.Min(p => p.Second));
        var high = all.Max(p => p.Second);
        var y = new PlotScale(low, high + 0.04 * (high - low), Bottom, Top);
        var grid = x.Ticks()
            .Select(tick =>
                Html.Of(
                    $"""<path class="grid" d="M{x[tick]:0.#} {Top}V{Bottom}"/><text x="{x[tick]:0.#}" y="{Bottom + 16}" text-anchor="middle">{PlotScale.Label(tick)}</text>"""
                )
            )
            .Concat(
                y.Ticks()
                    .Select(tick =>
                        Html.Of(
                            $"""<path class="grid" d="M{Left} {y[tick]:0.#}H{Right}"/><text x="{Left - 6}" y="{y[tick] + 4:0.#}" text-anchor="end">{PlotScale.Label(tick)}</text>"""
                        )
                    )
            );
        var curves = Series.Zip(points, (series, curve) =>
            series.Dots is { } radius
                ? Html.Of(
                    $"""<g fill="{series.Pen.Color}"><title>{series.Name}</title>{curve.Select(p => Html.Of($"<circle cx=\"{x[p.First]:0.#}\" cy=\"{y[p.Second]:0.#}\" r=\"{radius}\"/>"))}</g>"""
                )
                : Html.Of(
                    $"""<polyline {series.Pen.Stroke()} stroke-width="1.8" stroke-linejoin="round" points="{curve.Select(p => Html.Of($"{x[p.First]:0.#},{y[p.Second]:0.#} "))}"><title>{series.Name}</title></polyline>"""
                )
        );
        return Html.Of(
            $"""
            <figure><figcaption>{Title}</figcaption><svg viewBox="0 0 {Width} {Height}" role="img" aria-label="{Title}">{grid}{curves}
            <text x="{(Left + Right) / 2}" y="{Height - 8}" text-anchor="middle">{XLabel}</text>
            <text transform="translate(12 {(Top + Bottom) / 2}) rotate(-90)" text-anchor="middle">{YLabel}</text></svg></figure>

            """
        );
    }
}
