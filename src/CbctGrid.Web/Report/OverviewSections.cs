using CbctGrid.Studies;
using CbctGrid.Studies.Corrections;
using CbctGrid.Studies.Measures;
using CbctGrid.Studies.MonteCarlo;
using CbctGrid.Studies.Results;

namespace CbctGrid.Web.Report;

/// <summary>The report's sections on the ranking and the orbits themselves.</summary>
internal static class OverviewSections
{
    public static Html Ranking(ReportView view)
    {
        var (table, metric) = (RankingTable.Of(view.Results), view.Results.RankBy);
        var explanation = metric is null
            ? "Add 'measure' to the study to rank its orbits."
            : $"By {metric.Title}; {(metric.HigherIsBetter ? "higher" : "lower")} is better. Each value has its standard error. "
                + "Orbits are tied when they differ by less than twice the standard error of the difference. An infeasible orbit gets no rank.";
        return ReportView.Section("Ranking", explanation, ReportView.Table(table.Headings, table.Rows));
    }

    public static Html Orbits(ReportView view)
    {
        var drawing = new OrbitDrawing(view.Results.Plan.Blocked);
        var figures = view.Drawn.Select(drawn =>
        {
            var orbit = drawn.Orbit.Plan;
            var blocked =
                orbit.BlockedViews.Count == 0
                    ? orbit.Breaches.Count == 0
                        ? "none blocked"
                        : orbit.Breaches[0]
                    : $"blocked: {Quantities.Ranges(orbit.BlockedViews)}";
            return Html.Of(
                $"""<figure>{drawing.Render(orbit, drawn.Pen)}<figcaption>{orbit.Name}<br><span class="small">{orbit.Scan.Views.Count} views, {blocked}</span></figcaption></figure>"""
            );
        });
        var left = view.Results.Orbits.Count - view.Drawn.Count;
        return ReportView.Section(
            "Orbits",
            "Source positions round the patient; fainter dots are further away. Shaded directions are blocked, and crosses are views inside them, counted from 0."
                + (left > 0 ? $" {left} more orbits are in the tables only." : ""),
            Html.Of($"""<div class="plots">{figures}</div>""")
        );
    }

    public static Html AllMetrics(ReportView view)
    {
        var (metrics, orbits) = (
            view.Results.Metrics.Where(metric =>
                    DoseMetrics.Subject(metric.Key) is null && CorrectionMetrics.StageOf(metric.Key) is null
                )
                .ToList(),
            view.Drawn.Select(drawn => drawn.Orbit).ToArray()
        );
        var hasMpe = metrics.Exists(metric => metric.Key == MetricCatalog.MeanPercentageError);
        var rows = metrics.Select(metric => orbits.Select(orbit => RankingTable.Cell(orbit, metric)).Prepend(metric.Heading));
        return ReportView.Section(
            "All metrics",
            "results.json and ranking.csv have the same figures for every orbit."
                + (hasMpe ? " MPE is the mean percentage by which an orbit's last MTF differs from the reference's." : ""),
            metrics.Count == 0 ? default : ReportView.Table(orbits.Select(orbit => orbit.Name).Prepend("Metric"), rows)
        );
    }
}
