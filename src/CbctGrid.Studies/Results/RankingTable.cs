using System.Text.RegularExpressions;
using CbctGrid.Studies.Measures;

namespace CbctGrid.Studies.Results;

/// <summary>The ranking as text, for the terminal and the report.</summary>
internal sealed partial record RankingTable(IReadOnlyList<string> Headings, IReadOnlyList<IReadOnlyList<string>> Rows)
{
    public static RankingTable Of(StudyResults results)
    {
        // At equal noise, the axes take the place of the last iteration's resolution and MPE.
        var axes = results.Metrics.Where(metric => results.EqualNoise is not null && AlongAxis().IsMatch(metric.Key)).ToArray();
        var metrics = results
            .Metrics.Where(metric =>
                metric == results.RankBy
                || (metric.IsHeadline && (axes is [] || metric.Key is not (MtfStep.Mtf50 or MetricCatalog.MeanPercentageError)))
            )
            .ToList();
        metrics.InsertRange(Math.Min(1, metrics.Count), axes.Length > 1 ? axes.Except(metrics) : []);
        string Heading(Metric metric) =>
            metric != results.RankBy && axes.Contains(metric)
                ? $"Along {AlongAxis().Match(metric.Key).Groups[1]}"
                : metric.Heading;

        var conditions = results.Conditions;
        var showsCharge = conditions.ExposuresDiffer && results.Orbits.All(orbit => conditions.Of(orbit).TotalMas is not null);
        IReadOnlyList<string> Row(OrbitResult orbit) =>
            [
                orbit.Rank is { } rank ? $"{rank}" : "-",
                orbit.Name,
                .. metrics.Select(metric => Cell(orbit, metric)),
                .. showsCharge ? [$"{Quantities.Rounded(conditions.Of(orbit).TotalMas!.Value, 3)}"] : Array.Empty<string>(),
                string.Join("; ", Notes(orbit, results)),
            ];
        return new(
            ["Rank", "Orbit", .. metrics.Select(Heading), .. showsCharge ? ["mAs"] : Array.Empty<string>(), "Note"],
            [.. results.Ranked.Select(Row)]
        );
    }

    public static string Cell(OrbitResult orbit, Metric metric) =>
        orbit.Findings.Metrics.TryGetValue(metric.Key, out var estimate) ? Quantities.WithError(estimate) : "-";

    private static IEnumerable<string> Notes(OrbitResult orbit, StudyResults results)
    {
        if (orbit.Name == results.Reference?.Name)
            yield return "reference";
        if (orbit.Plan is { BlockedViews: [], Breaches: [var rule, ..] })
            yield return $"infeasible: {rule}";
        if (orbit.Plan.BlockedViews.Count > 0)
            yield return $"infeasible: {orbit.Plan.BlockedViews.Count} of {orbit.Plan.Scan.Views.Count} views blocked";
        if (orbit.TiedWith.Count > 0)
            yield return orbit.TiedWith.Count > 3
                ? $"tied with {orbit.TiedWith.Count} others"
                : $"tied with {string.Join(", ", orbit.TiedWith)}";
        if (orbit.Error is not null)
            yield return "failed";
    }

    [GeneratedRegex($@"^{EqualNoise.Prefix}mtf50_([xyz])_per_mm$")]
    private static partial Regex AlongAxis();
}
