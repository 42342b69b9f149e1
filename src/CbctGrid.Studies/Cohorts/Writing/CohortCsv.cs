using CbctGrid.Planning.Populations;
using CbctGrid.Studies.Cohorts.Findings;
using CbctGrid.Studies.Output;

namespace CbctGrid.Studies.Cohorts.Writing;

/// <summary>A cohort's tables, a line at a time. An empty cell is a figure that does not exist.</summary>
internal sealed class CohortCsv(CohortResults results, IReadOnlyList<string> sweptKeys)
{
    private static readonly string[] Spread =
    [
        "count",
        "mean",
        "sd",
        "stderr",
        "interval_low",
        "interval_high",
        "min",
        "lower_quartile",
        "median",
        "upper_quartile",
        "max",
    ];

    private IEnumerable<string> MetricHeadings =>
        results.Metrics.SelectMany(metric => new[] { metric.Key, metric.Key + "_stderr" });

    /// <summary>A row for each orbit of each patient, and one for a patient without results.</summary>
    public IEnumerable<string> Patients()
    {
        string[] headings =
        [
            "patient",
            "status",
            "name",
            "rank",
            "feasible",
            .. MetricHeadings,
            "total_mas",
            "isocenter_air_kerma_mgy",
            .. sweptKeys,
            "same_ct_as",
            "error",
        ];
        IEnumerable<string> Row(PatientOutcome patient, PatientFigures.Orbit? orbit) =>
            [
                Csv.Text(patient.Name),
                patient.Status,
                Csv.Text(orbit?.Name ?? ""),
                $"{orbit?.Rank}",
                Truth(orbit?.Feasible),
                .. results.Metrics.SelectMany(metric =>
                    orbit is not null && orbit.Metrics.TryGetValue(metric.Key, out var found)
                        ? new[] { $"{found.Value}", $"{found.Stderr}" }
                        : ["", ""]
                ),
                $"{orbit?.Acquisition.TotalMas:G5}",
                $"{orbit?.Acquisition.AirKermaMgy:G5}",
                .. Settings(orbit is null ? null : patient.Figures!.CohortMember.Orbits[orbit.Name]),
                Csv.Text(patient.SameCtAs ?? ""),
                Csv.Text((orbit is null ? patient.Error : orbit.Error)?.ReplaceLineEndings(" ") ?? ""),
            ];
        return Csv.Lines(
            headings,
            results.Patients.SelectMany(patient =>
                (patient.Figures?.Orbits ?? []).DefaultIfEmpty().Select(orbit => Row(patient, orbit))
            )
        );
    }

    /// <summary>A row for each orbit, best first, with its wins and its means.</summary>
    public IEnumerable<string> Ranking()
    {
        string[] headings =
        [
            "rank",
            "name",
            "patients",
            "feasible_for",
            "same_views",
            "ranked_patients",
            "wins",
            "ties",
            "win_share",
            "win_share_low",
            "win_share_high",
            .. MetricHeadings,
            .. sweptKeys,
        ];
        IEnumerable<string> Row(CohortOrbit orbit, Wins wins) =>
            [
                $"{results.Contest?.RankOf(orbit)}",
                Csv.Text(orbit.Name),
                $"{results.Counted.Count}",
                $"{orbit.FeasibleCount}",
                Truth(orbit.HasSameViews),
                .. Numbers(wins.Patients, wins.Alone, wins.Tied, wins.Share, wins.Interval?.Low, wins.Interval?.High),
                .. results
                    .Metrics.Select(metric => orbit.DistributionOf(metric.Key))
                    .SelectMany(all => Numbers(all?.Mean, all?.Stderr)),
                .. Settings(orbit.Facts),
            ];
        return Csv.Lines(headings, results.Ranked.Select(orbit => Row(orbit, results.WinsOf(orbit))));
    }

    /// <summary>A row for each metric of each orbit.</summary>
    public IEnumerable<string> Distributions() =>
        Csv.Lines(
            ["metric", "name", "left_out", .. Spread, .. sweptKeys],
            from metric in results.Metrics
            from orbit in results.Ranked
            let all = orbit.DistributionOf(metric.Key)
            select (IEnumerable<string>)
                [Csv.Text(metric.Key), Csv.Text(orbit.Name), LeftOut(all), .. Cells(all), .. Settings(orbit.Facts)]
        );

    /// <summary>A row for each paired difference.</summary>
    public IEnumerable<string> Differences() =>
        Csv.Lines(
            ["metric", "name", "against", "left_out", .. Spread, "p", "better", "tied", "worse", "sign_p"],
            results.Differences.Select(
                IEnumerable<string> (each) =>
                    [
                        Csv.Text(each.Metric.Key),
                        Csv.Text(each.Orbit.Name),
                        Csv.Text(each.Against.Name),
                        LeftOut(each.Paired.Differences),
                        .. Cells(each.Paired.Differences),
                        .. Numbers(each.Paired.P, each.Paired.Better, each.Paired.Tied, each.Paired.Worse, each.Paired.SignP),
                    ]
            )
        );

    private static string Truth(bool? value) =>
        value is null ? ""
        : value.Value ? "true"
        : "false";

    private static IEnumerable<string> Numbers(params double?[] values) => values.Select(value => $"{value:G7}");

    private static IEnumerable<string> Cells(Distribution? all) =>
        Numbers(
            all?.Count ?? 0,
            all?.Mean,
            all?.Sd,
            all?.Stderr,
            all?.Interval?.Low,
            all?.Interval?.High,
            all?.Min,
            all?.LowerQuartile,
            all?.Median,
            all?.UpperQuartile,
            all?.Max
        );

    private string LeftOut(Distribution? all) => $"{results.Patients.Count - (all?.Count ?? 0)}";

    private IEnumerable<string> Settings(MemberFacts.Orbit? orbit) =>
        sweptKeys.Select(key => SweptValue.Cell(orbit?.Settings.GetValueOrDefault(key)));
}
