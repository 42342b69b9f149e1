using CbctGrid.Core;
using CbctGrid.Pipeline.Keys;
using CbctGrid.Planning;
using CbctGrid.Results;

namespace CbctGrid.Pipeline.Comparisons;

/// <summary>A study's orbits side by side, as one engine found them.</summary>
/// <param name="Spec">The study, with its defaults filled in.</param>
/// <param name="Catalog">Says what the metrics mean.</param>
/// <param name="Wanted">The metric of <c>rank.by</c>; null if nothing is measured.</param>
/// <param name="Orbits">In the order of the file.</param>
internal record Comparison(StudySpec Spec, MetricCatalog Catalog, Metric? Wanted, IReadOnlyList<OrbitResult> Orbits)
{
    /// <summary>Null unless the orbits are ranked at equal noise.</summary>
    public EqualNoise? EqualNoise { get; init; }

    /// <summary>The summed dose of some orbits; null if the study asks for none, or one of them failed.</summary>
    public OrbitResult? Total { get; init; }

    public OrbitResult? Reference => Orbits.FirstOrDefault(orbit => orbit.Name == Spec.Rank.Reference);

    /// <summary>The wanted metric, as it is read at equal noise if the orbits are ranked so.</summary>
    public Metric? RankBy => EqualNoise is null ? Wanted : Catalog.Describe(MetricKeys.AtEqualNoise + Wanted!.Key);

    public Conditions Conditions => new(Orbits);

    /// <summary>Best first, then those without a rank.</summary>
    public IReadOnlyList<OrbitResult> Ranked =>
        [.. Orbits.OrderBy(orbit => orbit.Rank ?? int.MaxValue).ThenByDescending(orbit => Merit(orbit)?.Value ?? 0)];

    /// <summary>Every metric that some orbit has, starting with the one that is ranked by.</summary>
    public IReadOnlyList<Metric> Metrics =>
        [
            .. Orbits
                .SelectMany(orbit => orbit.Findings.Metrics.Keys)
                .Distinct()
                .Select(Catalog.Describe)
                .OrderBy(metric => metric != RankBy),
        ];

    /// <summary>An orbit's value of the metric that is ranked by; null if it has none.</summary>
    public Estimate? Score(OrbitResult orbit) => RankBy is { } metric ? orbit.Find(metric.Key) : null;

    /// <summary>That value, turned so that more is better.</summary>
    public Estimate? Merit(OrbitResult orbit) => Score(orbit) is { } score ? RankBy!.Merit(score) : null;

    /// <summary>The same with each orbit's rank and ties, and with its metrics at a noise that all reach, if there is one.</summary>
    public Comparison WithRanks()
    {
        var levelled = this with { EqualNoise = ReadAtEqualNoise() };
        var contenders = Orbits
            .Where(orbit => orbit.Error is null && levelled.Merit(orbit) is not null)
            .Select(orbit => new Contender(orbit.Name, orbit.Plan.Feasible, levelled.Merit(orbit)!.Value));
        var placings = Ranking.Rank(contenders, higherIsBetter: true).ToDictionary(placing => placing.Contender.Name);
        OrbitResult Placed(OrbitResult orbit) =>
            placings.TryGetValue(orbit.Name, out var placing)
                ? orbit with
                {
                    Rank = placing.Rank,
                    TiedWith = placing.TiedWith,
                }
                : orbit;
        return levelled with { Orbits = [.. Orbits.Select(Placed)] };
    }

    /// <summary>Adds each orbit's metrics at a noise that all reach, and gives that noise if the study ranks there.</summary>
    private EqualNoise? ReadAtEqualNoise()
    {
        var finished = Orbits.Where(orbit => orbit.Error is null).Select(orbit => orbit.Findings).ToArray();
        if (EqualNoise.Find([.. finished.Select(findings => findings.Iterations)]) is not { } level)
            return null;
        foreach (var findings in finished)
            level.AddTo(findings);
        var ranksThere =
            Spec.Rank.AtEqualNoise is true && finished.All(findings => level.Read(findings, Wanted!.Key) is not null);
        return ranksThere ? level : null;
    }
}
