using CbctGrid.Core;
using CbctGrid.Core.Words;
using CbctGrid.Pipeline.Comparisons;
using CbctGrid.Results;

namespace CbctGrid.Search.Searches;

/// <summary>One of a search's limits on a dose.</summary>
internal sealed record DoseLimit(Metric Metric, double Min, double Max)
{
    public bool Allows(Estimate dose) => dose.Value >= Min && dose.Value <= Max;

    /// <summary>An orbit's own Monte Carlo value, from its confirmation if it has one; null if its dose was not simulated.</summary>
    public Estimate? SimulatedFor(OrbitResult orbit) => orbit.Find(MetricKeys.Confirmed + Metric.Key) ?? orbit.Find(Metric.Key);
}

/// <summary>
/// Holds the winner to the limits on dose. A search keeps them by its tables, which are coarse, and does not score written orbits.
/// </summary>
internal static class DoseLimits
{
    /// <summary>Sentences if an orbit that ranks first breaks a limit by its own Monte Carlo run; else null.</summary>
    public static string? Broken(IReadOnlyList<SearchResult> searches, Comparison results)
    {
        var breaches =
            from orbit in results.Orbits
            where orbit.Rank == 1
            from limit in LimitsOf(orbit, searches)
            let dose = limit.SimulatedFor(orbit)
            where dose is not null && !limit.Allows(dose.Value)
            select $"By Monte Carlo, {orbit.Name} breaks the limit on {limit.Metric.ShortName}: "
                + $"{Quantities.WithError(dose.Value)} against {(dose.Value.Value > limit.Max ? limit.Max : limit.Min)} {limit.Metric.Unit}.";
        if (breaches.ToArray() is not [_, ..] sentences)
            return null;
        var within = results.Ranked.FirstOrDefault(orbit =>
            orbit.Rank is not null
            && LimitsOf(orbit, searches).All(limit => limit.SimulatedFor(orbit) is { } dose && limit.Allows(dose))
        );
        var advice = within is null
            ? "No orbit is shown to keep the limits: tighten them, or raise keep and search.confirm."
            : $"The best orbit that is shown to keep the limits is {within.Name}.";
        return string.Join(' ', [.. sentences, advice]);
    }

    /// <summary>A sentence if a written orbit ranks first, and nothing says whether it keeps the limits; else null.</summary>
    public static string? Unchecked(IReadOnlyList<SearchResult> searches, Comparison results)
    {
        var winner = results.Orbits.FirstOrDefault(orbit =>
            orbit is { Rank: 1, Plan.Screened.Count: 0 }
            && LimitsOf(orbit, searches).Any(limit => limit.SimulatedFor(orbit) is null)
        );
        return winner is null
            ? null
            : $"{winner.Name} was not held to the search's limits on dose. To check it, measure dose or set search.confirm.";
    }

    /// <summary>Those of the search in the orbit's own variant of a sweep.</summary>
    private static IEnumerable<DoseLimit> LimitsOf(OrbitResult orbit, IReadOnlyList<SearchResult> searches) =>
        searches
            .Select(search => search.Plan)
            .Where(search =>
                search.Label.Settings.All(swept => orbit.Plan.Settings.GetValueOrDefault(swept.Key, swept.Value) == swept.Value)
            )
            .SelectMany(search => search.DoseLimits)
            .Distinct();
}
