using CbctGrid.Studies.Measures;

namespace CbctGrid.Studies.Results;

/// <summary>The ranking as text, for the terminal and the report.</summary>
internal sealed record RankingTable(IReadOnlyList<string> Headings, IReadOnlyList<IReadOnlyList<string>> Rows)
{
    public static RankingTable Of(StudyResults results)
    {
        var metrics = results.Metrics.Where(metric => metric.IsHeadline || metric == results.Plan.RankBy).ToArray();
        return new(
            ["Rank", "Orbit", .. metrics.Select(metric => metric.Heading), "Note"],
            [
                .. results.Ranked.Select(
                    IReadOnlyList<string> (orbit) =>
                        [
                            orbit.Rank is { } rank ? $"{rank}" : "-",
                            orbit.Name,
                            .. metrics.Select(metric => Cell(orbit, metric)),
                            string.Join("; ", Notes(orbit, results)),
                        ]
                ),
            ]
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
}
