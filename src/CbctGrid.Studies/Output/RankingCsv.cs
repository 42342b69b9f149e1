using CbctGrid.Pipeline.Scans;
using CbctGrid.Studies.Composition;

namespace CbctGrid.Studies.Output;

/// <summary><c>ranking.csv</c>: one row an orbit, best first, with every metric and its standard error.</summary>
internal static class RankingCsv
{
    public static string Of(StudyResults results)
    {
        var metrics = results.Metrics;
        var conditions = results.Conditions;
        string[] headings =
        [
            "rank",
            "name",
            "feasible",
            "blocked_views",
            "tied_with",
            .. metrics.SelectMany(metric => new[] { metric.Key, metric.Key + "_stderr" }),
            "kvp",
            "hvl_mm_al",
            "total_mas",
            "isocenter_air_kerma_mgy",
            "held_fixed",
        ];
        var rows = results.Ranked.Select(
            IEnumerable<string> (orbit) =>
                [
                    $"{orbit.Rank}",
                    Text(orbit.Name),
                    orbit.Plan.Feasible ? "true" : "false",
                    $"{orbit.Plan.BlockedViews.Count}",
                    Text(string.Join("; ", orbit.TiedWith)),
                    .. metrics.SelectMany(metric =>
                        orbit.Findings.Metrics.TryGetValue(metric.Key, out var found)
                            ? new[] { $"{found.Value:G7}", $"{found.Stderr:G3}" }
                            : ["", ""]
                    ),
                    .. Cells(conditions.Of(orbit)),
                ]
        );
        return string.Concat(rows.Prepend(headings.Select(Text)).Select(row => string.Join(',', row) + "\n"));
    }

    /// <summary>A cell that a spreadsheet shows as text and never runs as a formula.</summary>
    public static string Text(string text)
    {
        var inert = text.Length > 0 && "=+-@\t\r".Contains(text[0], StringComparison.Ordinal) ? "'" + text : text;
        return inert.AsSpan().ContainsAny(",;\"\n\r") ? $"\"{inert.Replace("\"", "\"\"", StringComparison.Ordinal)}\"" : inert;
    }

    private static string[] Cells(AcquisitionSummary scan) =>
        [$"{scan.Kvp:G7}", $"{scan.HvlMmAl:G4}", $"{scan.TotalMas:G5}", $"{scan.AirKermaMgy:G5}", scan.HeldFixed ?? ""];
}
