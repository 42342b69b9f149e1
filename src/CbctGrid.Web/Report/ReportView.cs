using CbctGrid.Studies.Results;

namespace CbctGrid.Web.Report;

/// <summary>What every section of the report works from, and the pieces that they are built of.</summary>
internal sealed class ReportView(StudyResults results)
{
    /// <summary>More orbits than this cannot be told apart in a plot. The tables still list all.</summary>
    public const int MostDrawn = 12;

    public StudyResults Results => results;

    /// <summary>The orbits that get curves and pictures, each with its pen: the best ones and the reference.</summary>
    public IReadOnlyList<(OrbitResult Orbit, Pen Pen)> Drawn { get; } =
    [
        .. results
            .Ranked.Where((orbit, place) => place < MostDrawn || orbit.Name == results.Reference?.Name)
            .Select((orbit, place) => (orbit, Pen.For(place))),
    ];

    /// <summary>A section, or nothing if it has no content.</summary>
    public static Html Section(string title, string explanation, Html content) =>
        content.IsEmpty ? default : Html.Of($"<section><h2>{title}</h2>\n<p>{explanation}</p>\n{content}</section>\n");

    public static Html Table(IEnumerable<string> headings, IEnumerable<IEnumerable<string>> rows) =>
        Html.Of(
            $"""
            <div class="scroll"><table><thead><tr>{headings.Select(heading => Html.Of($"<th>{heading}</th>"))}</tr></thead>
            <tbody>{rows.Select(row =>
                Html.Of($"<tr>{row.Select(cell => Html.Of($"<td>{cell}</td>"))}</tr>\n")
            )}</tbody></table></div>

            """
        );

    public static Html Legend(IEnumerable<(string Name, Pen Pen)> entries) =>
        Html.Of(
            $"""<p class="legend">{entries.Select(entry => Html.Of($"<span>{entry.Pen.Swatch()} {entry.Name}</span> "))}</p>"""
        );

    /// <summary>The names of the curves that start with a prefix, without it.</summary>
    public IEnumerable<string> CurveNames(string prefix) =>
        Drawn
            .SelectMany(drawn => drawn.Orbit.Findings.Curves.Keys)
            .Distinct()
            .Where(name => name.StartsWith(prefix, StringComparison.Ordinal))
            .Select(name => name[prefix.Length..]);

    /// <summary>One curve of every drawn orbit that has it.</summary>
    public Series[] Curves(string name) =>
        [
            .. Drawn
                .Where(drawn => drawn.Orbit.Findings.Curves.ContainsKey(name))
                .Select(drawn => new Series(
                    drawn.Orbit.Name,
                    drawn.Pen,
                    drawn.Orbit.Findings.Curves[name].X,
                    drawn.Orbit.Findings.Curves[name].Y
                )),
        ];

    /// <summary>Plots side by side under the orbits' legend. Plots without a curve are left out.</summary>
    public Html Plots(params IEnumerable<LinePlot> plots) =>
        plots.Where(plot => plot.Series.Count > 0).ToArray() is { Length: > 0 } shown
            ? Html.Of(
                $"""
                {Legend(Drawn.Select(drawn => (drawn.Orbit.Name, drawn.Pen)))}
                <div class="plots">{shown.Select(plot => plot.Render())}</div>

                """
            )
            : default;
}
