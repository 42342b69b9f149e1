using CbctGrid.Planning;

namespace CbctGrid.Studies.Results;

/// <summary>A study's answer in one sentence, and one more for each further engine.</summary>
internal static class Verdict
{
    public static string Of(StudyResults results) => string.Join(' ', [OfRanking(results), .. results.OtherEngines.Select(other => other.Verdict())]);

    private static string OfRanking(StudyResults results)
    {
        var failed = results.Orbits.Count(orbit => orbit.Error is not null);
        var caveat = failed == 0 ? "" : $"; {failed} of {results.Orbits.Count} orbits failed";
        if (results.Plan.RankBy is not { } metric)
            return $"Nothing is ranked, because the study measures nothing{caveat}.";
        var best = results.Ranked.Where(orbit => orbit.Rank == 1).ToArray();
        if (best.Length == 0)
            return results.Orbits.Any(orbit => orbit.Plan.Feasible) ? $"No feasible orbit could be measured{caveat}." : $"No orbit is feasible: each has a blocked view{caveat}.";

        var score = results.Score(best[0])!.Value;
        var value = $"{Quantities.WithError(score)} {metric.Unit}".TrimEnd();
        var lead = best.Length > 1 ? $"{string.Join(", ", best[..^1].Select(orbit => orbit.Name))} and {best[^1].Name} are tied as the best feasible orbits by {metric.Title} ({value})"
            : results.Orbits.Count(orbit => orbit.Plan.Feasible) == 1 ? $"{best[0].Name} is the only feasible orbit, with {metric.Title} {value}"
            : $"{best[0].Name} is the best feasible orbit by {metric.Title} ({value})";
        if (results.Reference is not { Rank: not 1 } reference || results.Score(reference) is not { Value: not 0 } referenceScore)
            return $"{lead}{caveat}.";
        var percent = 100 * (score.Value / referenceScore.Value - 1);
        var relation = Ranking.AreTied(score, referenceScore) ? "tied with" : $"{Math.Abs(percent):0.#}% {(percent > 0 ? "above" : "below")}";
        return $"{lead}, {relation} the {(reference.Plan.Feasible ? "" : "blocked ")}reference, {reference.Name}{caveat}.";
    }
}
