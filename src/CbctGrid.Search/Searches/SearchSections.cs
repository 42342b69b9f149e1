using CbctGrid.Core.Orbits;
using CbctGrid.Pipeline.Comparisons;
using CbctGrid.Planning.Search;
using CbctGrid.Planning.Tasks;
using CbctGrid.Results.Drawing;

namespace CbctGrid.Search.Searches;

/// <summary>The report's section on what a search tried and found.</summary>
internal static class SearchSections
{
    private const int MaxSearches = 6;
    private const int MaxDots = 400;
    private const double Left = 50;
    private const double Top = 8;
    private const double PerDegree = 2;

    public static Html Search(ReportView view, IReadOnlyList<SearchResult> searches) =>
        Page.Section(
            "Search",
            "The sphere of source directions, unrolled. Its colour is what one view from there tells an ideal observer about the tasks, "
                + "for each unit of dose if doses are made equal. The arm cannot stand in the grey parts. The front compares the feasible "
                + "candidates at the study's own exposure.",
            Html.Join(searches.Take(MaxSearches).Select(search => Of(search, view)))
        );

    private static Html Of(SearchResult search, ReportView view)
    {
        var picks = search.Plan.Picks(search.Outcome).ToDictionary(each => each.Orbit.Name, each => each.Pick);
        var own = view.Drawn.Where(drawn => picks.ContainsKey(drawn.Orbit.Name)).ToArray();
        var shown = own.Take(1).Union(view.Drawn.Where(drawn => drawn.Orbit.Name == view.Results.Reference?.Name)).ToArray();
        var families = Page.Table(
            ["Family", "Candidates", "Feasible"],
            search.Families.Select(family =>
                new[] { family.Name, $"{family.Outcome.Seen.Count:N0}", $"{family.Outcome.Seen.Feasible:N0}" }
            )
        );
        var rules = search.Outcome.RuledOut() is []
            ? default
            : Page.Table(
                ["Ruled out because", "Candidates"],
                search.Outcome.RuledOut().Select(rule => new[] { rule.Rule, $"{rule.Count:N0}" })
            );

        var all = Screening.Merge(search.Outcome.Families.Select(family => family.Seen));
        static Series Points(string name, Pen pen, IReadOnlyList<Tradeoff> points) =>
            new(name, pen, [.. points.Select(point => point.Dose)], [.. points.Select(point => point.Detectability)]);
        var front = all.Front is []
            ? default
            : view.Plots(
                new LinePlot(
                    "Detectability against dose",
                    "mean dose (mGy)",
                    "predicted d'",
                    [
                        Points(
                            "candidates",
                            new("#9aa4b180"),
                            [.. search.Outcome.Families.SelectMany(family => family.Seen.Cloud)]
                        ) with
                        {
                            Dots = 1.3,
                        },
                        Points("front", new("#7b8794"), all.Front),
                        .. own.Select(drawn =>
                            Points(drawn.Orbit.Name, drawn.Pen, [picks[drawn.Orbit.Name].Tradeoff]) with
                            {
                                Dots = 4.5,
                            }
                        ),
                    ]
                )
            );
        var heading = search.Plan.Label.Suffix is "" ? default : Html.Of($"<h3>Search{search.Plan.Label.Suffix}</h3>");
        return Html.Of(
            $"""{heading}{Sphere(search.Outcome.Sphere, [.. shown.Select(drawn => drawn.Orbit)])}{front}{families}<br>{rules}"""
        );
    }

    /// <summary>
    /// The first orbit is drawn in dots and the second in rings, since no pen stands out from all of the colours.
    /// </summary>
    private static Html Sphere(DirectionTable sphere, OrbitResult[] orbits)
    {
        var columns = sphere.Columns;
        var rows = DirectionTable.RowsFor(sphere.Columns);
        var nodes = sphere.Values.Chunk(2).Select(node => (Value: node[0], IsBlocked: node[1] > 0)).ToArray();
        var scale = new ColorScale(nodes.Where(node => !node.IsBlocked).Select(node => node.Value).Append(1e-30f).Max(), "");
        byte[] pixels =
        [
            .. Enumerable
                .Range(0, rows * (columns + 1))
                .SelectMany(pixel =>
                {
                    var node = nodes[(rows - 1 - pixel / (columns + 1)) * columns + pixel % (columns + 1) % columns];
                    var (red, green, blue) = node.IsBlocked ? (150, 156, 165) : ColorScale.Color(node.Value / scale.Top);
                    return new[] { (byte)red, (byte)green, (byte)blue };
                }),
        ];
        static double X(double azimuth) => Left + PerDegree * azimuth;
        static double Y(double elevation) => Top + PerDegree * (90 - elevation);
        var paths = orbits
            .Index()
            .Reverse()
            .Select(orbit =>
            {
                var views = orbit.Item.Plan.Scan.Views;
                var dots = views
                    .Where((_, index) => index % (1 + views.Count / MaxDots) == 0)
                    .Select(each => Direction.Of(each.Source.FromOrigin()))
                    .Select(at => Html.Of($"""<circle cx="{X(at.AzimuthDeg):0.#}" cy="{Y(at.ElevationDeg):0.#}" r="2.6"/>"""));
                return Html.Of(
                    $"""<g fill="{(orbit.Index == 0 ? "#fff" : "none")}" stroke="{(orbit.Index == 0 ? "#000" : "#3fe0d0")}">{dots}</g>"""
                );
            });
        var ticks = new[] { "0 front", "90 left", "180 back", "270 right", "360" }
            .Select((label, i) => Html.Of($"""<text x="{X(90 * i)}" y="{Y(-90) + 18}" text-anchor="middle">{label}</text>"""))
            .Concat(
                Enumerable
                    .Range(-3, 7)
                    .Select(i => Html.Of($"""<text x="{Left - 8}" y="{Y(30 * i) + 4}" text-anchor="end">{30 * i}</text>"""))
            );
        var half = PerDegree * 180 / columns;
        var key = string.Join("; ", orbits.Select((orbit, i) => $"{(i == 0 ? "white dots" : "rings")}: {orbit.Name}"));
        return Html.Of(
            $"""
            <figure style="max-width:900px"><svg viewBox="0 0 790 408" role="img" aria-label="The usefulness of each direction">
            <image x="{Left - half}" y="{Top - half}" width="{360 * PerDegree + 2 * half}" height="{180 * PerDegree + 2 * half}"
            preserveAspectRatio="none" href="{Png.DataUri(columns + 1, rows, pixels)}"/>{paths}{ticks}
            <text x="{X(180)}" y="404" text-anchor="middle">azimuth (°)</text>
            <text transform="translate(12 {Y(0)}) rotate(-90)" text-anchor="middle">elevation toward the head (°)</text></svg>
            <figcaption class="small">{key}</figcaption></figure>{scale.Legend()}

            """
        );
    }
}
