using CbctGrid.Core.Words;
using CbctGrid.Pipeline.Comparisons;
using CbctGrid.Planning;
using CbctGrid.Results;
using CbctGrid.Search.Searches;
using CbctGrid.Search.Variants;

namespace CbctGrid.Studies.Composition;

/// <summary>A study's answer in one sentence, and one more for each thing that it depends on, each search and each further engine.</summary>
internal static class Verdict
{
    public static string Of(StudyResults results)
    {
        string?[] sentences =
        [
            OfRanking(results),
            .. Caveats(results),
            results.Conditions.Caveat(),
            PatientResult.Caveat(results.Orbits),
            .. SearchResult.Sentences(results.Searches, results),
            .. results.OtherEngines.Select(other => other.Verdict()),
        ];
        return string.Join(' ', sentences.OfType<string>());
    }

    /// <summary>What the figures that rank depend on, beside the exposure and the CT's ends.</summary>
    public static string[] Caveats(StudyResults results)
    {
        string?[] sentences =
        [
            DoseLimits.Broken(results.Searches, results),
            DoseLimits.Unchecked(results.Searches, results),
            FinalistDoubts.Unconfirmed(results),
            .. results.Doubts.SelectMany(doubts => doubts.Sentences),
            PaceCaveat(results),
            BodiesCaveat(results),
        ];
        return [.. sentences.OfType<string>()];
    }

    /// <summary>Whether one orbit is clearly the best, and stays so when the iterations or the wires change, and with scatter.</summary>
    public static bool IsDecided(StudyResults results) =>
        results.Orbits.Count(orbit => orbit.Rank == 1) == 1 && !IsInDoubt(results);

    /// <summary>What each of some infeasible orbits does wrong, with the rule that most of them break.</summary>
    public static string Obstacle(IReadOnlyList<OrbitPlan> orbits)
    {
        if (orbits.All(orbit => orbit.BlockedViews.Count > 0))
            return "has a blocked view";
        var rule = orbits.SelectMany(orbit => orbit.Breaches).CountBy(broken => broken).MaxBy(count => count.Value).Key;
        return $"breaks a constraint (most often, {rule})";
    }

    /// <summary>Whether something that the errors do not cover could change the winner.</summary>
    public static bool IsInDoubt(StudyResults results) =>
        results.Doubts.Any(doubts => doubts.CouldChangeWinner)
        || FinalistDoubts.Unconfirmed(results) is not null
        || DoseLimits.Broken(results.Searches, results) is not null;

    /// <summary>For a kind of resolution that cannot be read at equal noise, where the method iterates; else null.</summary>
    private static string? PaceCaveat(StudyResults results)
    {
        var ranked = results.Orbits.Where(orbit => orbit.Rank is not null).ToArray();
        var isAtLastIteration =
            results.Wanted is { IsResolution: true, FollowsIterations: false } && ranked.Any(orbit => orbit.Plan.Iterates);
        return isAtLastIteration && ranked.Length > 1 ? EqualNoise.FixedIterations : null;
    }

    /// <summary>Null unless the ranked orbits scan different bodies, where the easiest body wins whatever its orbit.</summary>
    private static string? BodiesCaveat(StudyResults results)
    {
        var bodies = results
            .Orbits.Where(orbit => orbit.Rank is not null)
            .SelectMany(orbit => orbit.Plan.Settings.Where(setting => SweptPhantoms.ChangesBody(setting.Key)));
        return bodies.Distinct().Count() > 1
            ? "The sweep changes the phantom, so this ranks phantoms as well as orbits; a cohort compares orbits within each patient."
            : null;
    }

    private static string OfRanking(StudyResults results)
    {
        if (results.Orbits.Count == 0)
            return "No feasible orbit was found.";
        var failed = results.Orbits.Count(orbit => orbit.Error is not null);
        var failures = failed == 0 ? "" : $"; {failed} of {results.Orbits.Count} orbits failed";
        if (results.RankBy is not { } metric)
            return $"Nothing is ranked, because the study has no 'measure' to rank by{failures}.";

        var best = results.Ranked.Where(orbit => orbit.Rank == 1).ToArray();
        if (best.Length > 0)
            return $"{Lead(results, metric, best)}{AgainstReference(results, best[0])}{failures}.";
        if (results.Orbits.Any(orbit => orbit.Plan.Feasible))
            return $"No feasible orbit could be measured{failures}.";
        return $"No orbit is feasible: each {Obstacle(results.Plan.Orbits)}{failures}.";
    }

    private static string Lead(StudyResults results, Metric metric, OrbitResult[] best)
    {
        var value = $"{Quantities.WithError(results.Score(best[0])!.Value)} {metric.Unit}".TrimEnd();
        if (results.EqualNoise is { } level)
            value += $" at {Quantities.Rounded(level.LevelHu.Value, 2)} HU";
        var names = Quantities.List([.. best.Select(orbit => orbit.Name)]);

        if (best.Length > 1)
            return $"It is not decided: {names} are tied as the best feasible orbits by {metric.Title} ({value})";
        if (results.Orbits.Count(orbit => orbit.Plan.Feasible) == 1 && DoseLimits.Broken(results.Searches, results) is null)
            return $"{names} is the only feasible orbit, with {metric.Title} {value}";
        if (IsInDoubt(results))
            return $"It is not decided: with these settings {names} leads by {metric.Title} ({value})";
        return $"{names} is the best feasible orbit by {metric.Title} ({value})";
    }

    /// <summary>Empty without a reference to compare with. A value with a sign has no meaningful percentage.</summary>
    private static string AgainstReference(StudyResults results, OrbitResult best)
    {
        if (results.Reference is not { Rank: not 1 } reference || results.Score(reference) is not { Value: not 0 } other)
            return "";
        var score = results.Score(best)!.Value;
        var named = $"the {(reference.Plan.Feasible ? "" : "blocked ")}reference, {reference.Name}";
        if (Ranking.AreTied(score, other))
            return $", tied with {named}";
        if (score.Value < 0 || other.Value < 0)
            return $", against {Quantities.WithError(other)} for {named}";
        var percent = 100 * (score.Value / other.Value - 1);
        return $", {Math.Abs(percent):0.#}% {(percent > 0 ? "above" : "below")} {named}";
    }
}
