using CbctGrid.Planning;
using CbctGrid.Studies.Plans;
using CbctGrid.Studies.Search;

namespace CbctGrid.Studies.Results;

/// <summary>
/// A study's answer in one sentence, and one more for each thing that it depends on, each search and each further engine.
/// </summary>
internal static class Verdict
{
    public static string Of(StudyResults results)
    {
        var doubts = ResolutionDoubts.Of(results);
        var unconfirmed = FinalistDoubts.Unconfirmed(results);
        string?[] sentences =
        [
            OfRanking(results, IsInDoubt(doubts, unconfirmed)),
            unconfirmed,
            .. doubts?.Sentences() ?? [],
            results.Conditions.Caveat(),
            PatientResult.Caveat(results.Orbits),
            .. SearchResult.Sentences(results),
            .. results.OtherEngines.Select(other => other.Verdict()),
        ];
        return string.Join(' ', sentences.OfType<string>());
    }

    /// <summary>Whether one orbit is clearly the best, and stays so when the iterations or the wires change, and with scatter.</summary>
    public static bool IsDecided(StudyResults results) =>
        results.Orbits.Count(orbit => orbit.Rank == 1) == 1
        && !IsInDoubt(ResolutionDoubts.Of(results), FinalistDoubts.Unconfirmed(results));

    /// <summary>What each of some infeasible orbits does wrong, with the rule that most of them break.</summary>
    public static string Obstacle(IReadOnlyList<OrbitPlan> orbits) =>
        orbits.All(orbit => orbit.BlockedViews.Count > 0)
            ? "has a blocked view"
            : $"breaks a constraint (most often, {orbits.SelectMany(orbit => orbit.Breaches).CountBy(rule => rule).MaxBy(rule => rule.Value).Key})";

    private static bool IsInDoubt(ResolutionDoubts? doubts, string? unconfirmed) =>
        doubts is { Reversal: not null } or { LeanCouldDecide: true } || unconfirmed is not null;

    private static string OfRanking(StudyResults results, bool isInDoubt)
    {
        var failed = results.Orbits.Count(orbit => orbit.Error is not null);
        var caveat = failed == 0 ? "" : $"; {failed} of {results.Orbits.Count} orbits failed";
        if (results.Orbits.Count == 0)
            return "No feasible orbit was found.";
        if (results.RankBy is not { } metric)
            return $"Nothing is ranked, because the study has no 'measure' to rank by{caveat}.";
        var best = results.Ranked.Where(orbit => orbit.Rank == 1).ToArray();
        if (best.Length == 0)
            return results.Orbits.Any(orbit => orbit.Plan.Feasible)
                ? $"No feasible orbit could be measured{caveat}."
                : $"No orbit is feasible: each {Obstacle(results.Plan.Orbits)}{caveat}.";

        var score = results.Score(best[0])!.Value;
        var value = $"{Quantities.WithError(score)} {metric.Unit}".TrimEnd();
        if (results.EqualNoise is { } level)
            value += $" at {Quantities.Rounded(level.LevelHu.Value, 2)} HU";
        var names = Quantities.List([.. best.Select(orbit => orbit.Name)]);
        var lead =
            best.Length > 1 ? $"It is not decided: {names} are tied as the best feasible orbits by {metric.Title} ({value})"
            : results.Orbits.Count(orbit => orbit.Plan.Feasible) == 1
                ? $"{names} is the only feasible orbit, with {metric.Title} {value}"
            : isInDoubt ? $"It is not decided: with these settings {names} leads by {metric.Title} ({value})"
            : $"{names} is the best feasible orbit by {metric.Title} ({value})";
        if (results.Reference is not { Rank: not 1 } reference || results.Score(reference) is not { Value: not 0 } referenceScore)
            return $"{lead}{caveat}.";
        var percent = 100 * (score.Value / referenceScore.Value - 1);
        var relation = Ranking.AreTied(score, referenceScore)
            ? "tied with"
            : $"{Math.Abs(percent):0.#}% {(percent > 0 ? "above" : "below")}";
        return $"{lead}, {relation} the {(reference.Plan.Feasible ? "" : "blocked ")}reference, {reference.Name}{caveat}.";
    }
}
