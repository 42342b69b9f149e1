using System.Globalization;
using CbctGrid.Pipeline.Comparisons;
using CbctGrid.Pipeline.Measuring;
using CbctGrid.Results;
using CbctGrid.Results.Drawing;

namespace CbctGrid.Studies.Output.Report;

/// <summary>The report's sections on what the corrections did, and on what a sweep changes.</summary>
internal static class CorrectionSections
{
    private const double HalfWindowHu = 200;

    public static Html BeforeAndAfter(ReportView view)
    {
        var inHu = view.Results.Spec.Reconstruct is not null;
        var orbits = view
            .Drawn.Select(drawn => drawn.Orbit)
            .Where(orbit => orbit.Findings.Pictures.ContainsKey(StagePreviewStep.Name));
        return Page.Section(
            "Corrections",
            (inHu ? "The middle slice" : "The first projection")
                + " before any correction and after each in turn, and its middle row.",
            Html.Join(orbits.Select(orbit => Stages(orbit, view.Results.Catalog, inHu)))
        );
    }

    /// <summary>
    /// Each headline metric against the first swept key that is a number, with a curve for each set of the other keys.
    /// </summary>
    public static Html Sweep(ReportView view)
    {
        static double? Number(OrbitResult orbit, string key) =>
            double.TryParse(orbit.Plan.Settings.GetValueOrDefault(key), CultureInfo.InvariantCulture, out var value)
                ? value
                : null;
        var all = view.Results.Orbits;
        if (
            all.SelectMany(orbit => orbit.Plan.Settings.Keys)
                .FirstOrDefault(key => all.Count(orbit => Number(orbit, key) is not null) > 1)
            is not { } swept
        )
            return default;
        var families = all.Where(orbit => Number(orbit, swept) is not null)
            .GroupBy(orbit =>
                string.Join(
                    ", ",
                    orbit
                        .Plan.Settings.Where(setting => setting.Key != swept)
                        .Select(setting => setting.Value)
                        .Prepend(orbit.Plan.BaseName)
                )
            )
            .Take(Pen.MaxOrbits)
            .Select(
                (family, index) =>
                    (Name: family.Key, Pen: Pen.For(index), Orbits: family.OrderBy(orbit => Number(orbit, swept)).ToArray())
            )
            .ToArray();
        var plots = view
            .Results.Metrics.Where(metric => metric.IsHeadline || metric == view.Results.RankBy)
            .Select(metric =>
                new LinePlot(
                    metric.Title,
                    swept.Split('.')[^1],
                    metric.Heading,
                    [
                        .. families.SelectMany(family =>
                        {
                            var found = Array.FindAll(family.Orbits, orbit => orbit.Findings.Metrics.ContainsKey(metric.Key));
                            var line = new Series(
                                family.Name,
                                family.Pen,
                                [.. found.Select(orbit => Number(orbit, swept)!.Value)],
                                [.. found.Select(orbit => orbit.Findings.Metrics[metric.Key].Value)]
                            );
                            return new[] { line, line with { Dots = 3 } };
                        }),
                    ]
                ).Render()
            )
            .ToArray();
        return Page.Section(
            "Sweep",
            $"Against {swept}. The ranking has the standard errors.",
            plots is []
                ? default
                : Html.Of(
                    $"""{Page.Legend(families.Select(family => (family.Name, family.Pen)))}<div class="plots">{plots}</div>"""
                )
        );
    }

    private static Html Stages(OrbitResult orbit, MetricCatalog catalog, bool inHu)
    {
        var found = orbit.Findings;
        string[] kinds = [.. found.Pictures.Keys.Select(catalog.StageOf).OfType<string>()];
        var stages = kinds
            .Select(MetricKeys.Before)
            .Append("")
            .Select(
                (prefix, index) =>
                    (
                        Prefix: prefix,
                        Title: index == 0 ? "uncorrected" : $"after {kinds[index - 1]}",
                        Pen: Pen.For(index),
                        Picture: found.Pictures[prefix + StagePreviewStep.Name]
                    )
            )
            .ToArray();

        // The stages share a window, but for one whose soft tissue an artefact has shifted far from the last one's.
        var levels = stages
            .Select(stage => stage.Picture.Values.Where(hu => hu > -700).Order().DefaultIfEmpty().ToArray())
            .Select(sorted => Math.Round(sorted[sorted.Length / 2] / 10) * 10)
            .ToArray();
        static GreyWindow Around(IEnumerable<double> levels) => new(levels.Min() - HalfWindowHu, levels.Max() + HalfWindowHu);
        bool IsNear(double level) => !inHu || Math.Abs(level - levels[^1]) <= 2 * HalfWindowHu;
        var window = inHu ? Around(levels.Where(IsNear)) : GreyWindow.For(stages.Select(stage => stage.Picture));
        var pictures = stages.Zip(levels, (stage, level) =>
            IsNear(level)
                ? window.Figure(stage.Picture, stage.Title)
                : Around([level]).Figure(stage.Picture, $"{stage.Title}, grey at {level:0} HU")
        );
        var range = inHu ? Around(levels) : window;
        var profiles = new LinePlot(
            "Middle row",
            "mm",
            inHu ? "HU" : "line integral",
            [
                .. stages.Select(stage => new Series(
                    stage.Title,
                    stage.Pen,
                    found.Curves[stage.Prefix + StagePreviewStep.Name].X,
                    [
                        .. found
                            .Curves[stage.Prefix + StagePreviewStep.Name]
                            .Y.Select(value => Math.Clamp(value, range.Black, range.White)),
                    ]
                )),
            ]
        )
        {
            FromZero = false,
        };
        var rows = found
            .Metrics.Keys.Where(key => found.Metrics.ContainsKey(stages[0].Prefix + key) && MetricKeys.SubjectOf(key) is null)
            .Select(catalog.Describe)
            .Select(metric =>
                stages.Select(stage => (metric with { Key = stage.Prefix + metric.Key }).TextIn(found)).Prepend(metric.Heading)
            )
            .ToArray();
        return Html.Of(
            $"""
            <h3>{orbit.Name} <span class="small">from black at {window.Black:0.##} to white at {window.White:0.##}{(
                inHu ? " HU" : ""
            )}</span></h3>
            <div class="pictures">{pictures}</div>
            {Page.Legend(stages.Select(stage => (stage.Title, stage.Pen)))}
            <div class="beside">{profiles.Render()}{(
                rows is [] ? default : Page.Table(stages.Select(stage => stage.Title).Prepend(""), rows)
            )}</div>
            """
        );
    }
}
