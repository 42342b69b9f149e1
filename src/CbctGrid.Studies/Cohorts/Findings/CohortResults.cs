using CbctGrid.Core.Words;
using CbctGrid.Planning.Populations;
using CbctGrid.Results;
using CbctGrid.Studies.Cohorts.Patients;

namespace CbctGrid.Studies.Cohorts.Findings;

/// <summary>One figure of one orbit less that of another, over the patients who have both.</summary>
internal sealed record OrbitDifference(Metric Metric, CohortOrbit Orbit, CohortOrbit Against, PairedDifference Paired);

/// <summary>What a cohort has found: each patient's outcome, and each orbit across the patients.</summary>
internal sealed class CohortResults
{
    /// <summary>With more orbits than this, only the differences from the baseline and from the leader are listed.</summary>
    private const int MaxFullyPaired = 12;

    private readonly IReadOnlyList<string> ownWarnings;

    /// <param name="outcomes">In the cohort's order.</param>
    /// <param name="catalog">Says what the metrics mean.</param>
    /// <param name="warnings">About the cohort as a whole.</param>
    public CohortResults(IEnumerable<PatientOutcome> outcomes, MetricCatalog catalog, IReadOnlyList<string> warnings)
    {
        ownWarnings = warnings;
        Patients = WithCopiesMarked(outcomes);
        Counted = [.. Patients.Where(patient => patient.Counts)];
        var figures = Counted.Select(patient => patient.Figures!).ToArray();
        RankBy = Commonest(figures.Select(each => each.RankedBy)) is { } key ? catalog.Describe(key) : null;
        var reference = Commonest(figures.Select(each => each.Reference));
        var runs = figures.SelectMany(each => each.Orbits).ToArray();
        Orbits = [.. runs.Select(run => run.Name).Distinct().Select(name => new CohortOrbit(name, Counted, name == reference))];
        Metrics =
        [
            .. runs.SelectMany(run => run.Metrics.Keys)
                .Distinct()
                .Select(catalog.Describe)
                .OrderBy(metric => metric.Key != RankBy?.Key),
        ];
        Contest = RankBy is null ? null : new(Orbits, RankBy);
        Baseline = Orbits.FirstOrDefault(orbit => orbit.IsReference) ?? Orbits.FirstOrDefault(orbit => orbit.FeasibleCount > 0);
    }

    public IReadOnlyList<PatientOutcome> Patients { get; }

    /// <summary>The patients that the statistics are over: those with results, and each CT once.</summary>
    public IReadOnlyList<PatientOutcome> Counted { get; }

    /// <summary>What most patients are ranked by; null if nothing is measured.</summary>
    public Metric? RankBy { get; }

    /// <summary>Every metric that some patient has, starting with that one.</summary>
    public IReadOnlyList<Metric> Metrics { get; }

    /// <summary>In the order of the study.</summary>
    public IReadOnlyList<CohortOrbit> Orbits { get; }

    /// <summary>Null if nothing is ranked.</summary>
    public Contest? Contest { get; }

    /// <summary>What the others are compared with: the reference, or else the first orbit that is ever feasible.</summary>
    public CohortOrbit? Baseline { get; }

    /// <summary>Best first, then those without a rank.</summary>
    public IReadOnlyList<CohortOrbit> Ranked => [.. (Contest?.Ordered ?? []).Union(Orbits)];

    public CohortOrbit? Leader => Contest?.Ordered is [var leader, ..] ? leader : null;

    /// <summary>Each orbit against the baseline in every metric, and then the other pairs in the metric that ranks.</summary>
    public IReadOnlyList<OrbitDifference> Differences =>
        field ??= [
            .. from pair in Pairs()
            let paired = PairedDifference.Of(
                pair.Orbit.Values(pair.Metric.Key),
                pair.Against.Values(pair.Metric.Key),
                pair.Metric.Merit
            )
            where paired is not null
            select new OrbitDifference(pair.Metric, pair.Orbit, pair.Against, paired),
        ];

    public IReadOnlyList<string> Errors => PatientRemarks.Of(Patients.Select(patient => (patient.Name, patient.Error))).Joined();

    public IReadOnlyList<string> Warnings
    {
        get
        {
            var remarks = new PatientRemarks();
            foreach (var patient in Counted)
                Array.ForEach(patient.Figures!.Warnings, warning => remarks.Add(patient.Name, warning));
            return [.. ownWarnings, .. remarks.Joined(Counted.Count)];
        }
    }

    /// <summary>Whether a patient's ranking counts for the wins. If one of its orbits failed, the best may be missing.</summary>
    public bool IsRanked(PatientOutcome patient) =>
        patient is { Error: null, Figures: { } figures } && RankBy is not null && figures.RankedBy == RankBy.Key;

    public Wins WinsOf(CohortOrbit orbit) => orbit.WinsAmong(IsRanked);

    private static string? Commonest(IEnumerable<string?> words) =>
        words.OfType<string>().CountBy(word => word).OrderByDescending(count => count.Value).FirstOrDefault().Key;

    /// <summary>A CT that is there twice would make the intervals too narrow.</summary>
    private static PatientOutcome[] WithCopiesMarked(IEnumerable<PatientOutcome> outcomes)
    {
        var firstWithCt = new Dictionary<string, string>();
        return
        [
            .. outcomes.Select(patient =>
                patient.Figures?.CohortMember.CtSha256 is { } ct && !firstWithCt.TryAdd(ct, patient.Name)
                    ? patient with
                    {
                        SameCtAs = firstWithCt[ct],
                    }
                    : patient
            ),
        ];
    }

    private IEnumerable<(Metric Metric, CohortOrbit Orbit, CohortOrbit Against)> Pairs()
    {
        if (Baseline is null)
            yield break;
        CohortOrbit[] others = [.. Ranked.Where(orbit => orbit != Baseline)];
        foreach (var metric in Metrics)
        {
            foreach (var orbit in others)
                yield return (metric, orbit, Baseline);
        }

        if (RankBy is null)
            yield break;
        foreach (var (index, orbit) in others.Take(Orbits.Count <= MaxFullyPaired ? others.Length : 1).Index())
        {
            foreach (var against in others[(index + 1)..])
                yield return (RankBy, orbit, against);
        }
    }
}
