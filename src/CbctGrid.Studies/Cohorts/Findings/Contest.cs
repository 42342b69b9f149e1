using CbctGrid.Core;
using CbctGrid.Planning.Populations;
using CbctGrid.Results;

namespace CbctGrid.Studies.Cohorts.Findings;

/// <summary>
/// Ranks orbits across patients by one metric. Means over different patients say nothing about orbits, so each two are compared
/// in the patients for whom both are feasible.
/// </summary>
internal sealed class Contest
{
    private readonly Dictionary<CohortOrbit, Estimate?[]> merits;
    private readonly Dictionary<CohortOrbit, int> ranks;

    public Contest(IEnumerable<CohortOrbit> orbits, Metric metric)
    {
        merits = orbits
            .Select(orbit =>
                (
                    orbit,
                    Array.ConvertAll(orbit.FeasibleValues(metric.Key), found => found is { } value ? metric.Merit(value) : found)
                )
            )
            .Where(each => each.Item2.Any(merit => merit is not null))
            .ToDictionary();
        CohortOrbit[] entrants = [.. merits.Keys];
        Comparisons = (long)entrants.Length * (entrants.Length - 1) / 2;
        ranks = entrants.ToDictionary(orbit => orbit, _ => 1);
        var aheadOf = entrants.ToDictionary(orbit => orbit, _ => 0);
        foreach (var (index, one) in entrants.Index())
        {
            foreach (var other in entrants[(index + 1)..])
            {
                if (Advantage(one, other) is not { Differences.Mean: not 0 } pair)
                    continue;
                var (ahead, behind) = pair.Differences.Mean > 0 ? (one, other) : (other, one);
                aheadOf[ahead]++;
                ranks[behind] += pair.IsClear(Comparisons) ? 1 : 0;
            }
        }

        Ordered = [.. entrants.OrderBy(orbit => ranks[orbit]).ThenByDescending(orbit => aheadOf[orbit])];
    }

    /// <summary>The number of pairs of orbits, which share the chance of a false difference.</summary>
    public long Comparisons { get; }

    /// <summary>The orbits that are feasible and measured for some patient, best first.</summary>
    public IReadOnlyList<CohortOrbit> Ordered { get; }

    /// <summary>One more than the number of orbits that are clearly better; null for an orbit that is not in the contest.</summary>
    public int? RankOf(CohortOrbit orbit) => ranks.TryGetValue(orbit, out var rank) ? rank : null;

    /// <summary>By how much one orbit is better than another, in the metric's unit; null if they share no patient.</summary>
    public PairedDifference? Advantage(CohortOrbit one, CohortOrbit other) =>
        PairedDifference.Of(merits[one], merits[other], merit => merit);

    public bool IsClearlyBetter(CohortOrbit one, CohortOrbit other) =>
        Advantage(one, other) is { Differences.Mean: > 0 } pair && pair.IsClear(Comparisons);
}
