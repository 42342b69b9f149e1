using CbctGrid.Pipeline.Comparisons;
using CbctGrid.Results;

namespace CbctGrid.Search.Searches;

/// <summary>A search that has ended, as the results tell of it.</summary>
internal sealed record SearchResult(SearchPlan Plan, SearchOutcome Outcome)
{
    public IEnumerable<(string Name, FamilyOutcome Outcome)> Families =>
        Plan.Families.Zip(Outcome.Families, (family, outcome) => (SearchPlan.NameOf(family.Spec), outcome));

    /// <summary>What the verdict adds about the searches: how much was tried, and the winner's gain with its error.</summary>
    public static IEnumerable<string> Sentences(IReadOnlyList<SearchResult> searches, Comparison results)
    {
        if (searches.Count == 0)
            yield break;
        var feasible = searches.Sum(search => search.Outcome.Families.Sum(family => family.Seen.Feasible));
        yield return $"Of {searches.Sum(search => search.Outcome.Count()):N0} candidates, {feasible:N0} were feasible.";
        if (
            results is not { Ranked: [{ Rank: 1 } winner, ..], Reference: { } reference, RankBy: { } metric }
            || winner.Name == reference.Name
        )
            yield break;
        string? Gain(string key, string how) =>
            winner.Findings.Metrics.TryGetValue(key, out var own)
            && reference.Findings.Metrics.TryGetValue(key, out var other)
            && other.Value != 0
                ? $"{Math.Round(100 * (own.Value / other.Value - 1), 1) + 0:+0.0;-0.0} ± {100 * double.Hypot(own.Stderr, own.Value / other.Value * other.Stderr) / Math.Abs(other.Value):0.0}%{how}"
                : null;
        if (
            new[] { Gain(metric.Key, ""), Gain(MetricKeys.Confirmed + metric.Key, " with scatter") }.OfType<string>().ToArray()
            is [_, ..] gains
        )
            yield return $"{winner.Name} differs from {reference.Name} by {string.Join(", and by ", gains)}.";
    }

    public IEnumerable<string> Warnings() =>
        Plan.Refusal(Outcome) is { } refusal
            ? [refusal]
            : Families
                .Where(family => family.Outcome.Picks.Length == 0)
                .Select(family =>
                    $"No orbit of the family {Plan.Label.On(family.Name)} is feasible. Most often, "
                    + $"{Outcome.Rules[family.Outcome.Seen.RuledOut.Index().MaxBy(rule => rule.Item).Index]}."
                );

    /// <summary>Its entry in <c>results.json</c>.</summary>
    public object ToJson() =>
        new
        {
            Plan.Label.Settings,
            Families = Families.Select(family => new
            {
                family.Name,
                Candidates = family.Outcome.Seen.Count,
                family.Outcome.Seen.Feasible,
                RuledOut = Outcome.Rules.Zip(family.Outcome.Seen.RuledOut, (rule, count) => new { rule, count }),
                Front = family.Outcome.Seen.Front.Select(point => new { DoseMgy = point.Dose, point.Detectability }),
            }),
            Orbits = Plan.Picks(Outcome)
                .Select(each => new
                {
                    each.Orbit.Name,
                    each.Pick.Objective,
                    each.Pick.Scores,
                }),
        };
}
