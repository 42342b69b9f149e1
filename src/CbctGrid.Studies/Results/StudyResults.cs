using CbctGrid.Core;
using CbctGrid.Planning;
using CbctGrid.Quality.Resolution;
using CbctGrid.Studies.Measures;
using CbctGrid.Studies.Plans;
using CbctGrid.Studies.Search;
using CbctGrid.Studies.Steps;

namespace CbctGrid.Studies.Results;

/// <summary>What came of one orbit.</summary>
/// <param name="Plan">What was to be done.</param>
/// <param name="Findings">Of the measurements that finished.</param>
/// <param name="Error">Why the rest did not; null if all did.</param>
internal sealed record OrbitResult(OrbitPlan Plan, Findings Findings, string? Error)
{
    public string Name => Plan.Name;

    /// <summary>Null if it is infeasible, failed, or nothing is ranked.</summary>
    public int? Rank { get; init; }

    public IReadOnlyList<string> TiedWith { get; init; } = [];

    /// <summary>Null if the orbit lacks that metric.</summary>
    public Estimate? Find(string key) => Findings.Metrics.TryGetValue(key, out var found) ? found : null;
}

/// <summary>A study's orbits, compared and ranked.</summary>
/// <param name="Plan">The study.</param>
/// <param name="Orbits">In the order of the file.</param>
internal sealed record StudyResults(StudyPlan Plan, IReadOnlyList<OrbitResult> Orbits)
{
    public OrbitResult? Reference => Orbits.FirstOrDefault(orbit => orbit.Name == Plan.Spec.Rank.Reference);

    /// <summary>Null unless the orbits are ranked at equal noise.</summary>
    public EqualNoise? EqualNoise { get; private init; }

    /// <summary>The plan's metric, as it is read at equal noise if the orbits are ranked so.</summary>
    public Metric? RankBy => EqualNoise is null ? Plan.RankBy : MetricCatalog.Describe(EqualNoise.Prefix + Plan.RankBy!.Key);

    /// <summary>Null unless the phantom has a file. In a sweep it is that of the first orbit.</summary>
    public PatientResult? Patient { get; private init; }

    public Conditions Conditions => new(Orbits);

    /// <summary>Best first, then those without a rank.</summary>
    public IReadOnlyList<OrbitResult> Ranked =>
        [
            .. Orbits
                .OrderBy(orbit => orbit.Rank ?? int.MaxValue)
                .ThenBy(orbit => (RankBy?.HigherIsBetter is true ? -1 : 1) * Score(orbit)?.Value ?? 0),
        ];

    /// <summary>Every metric that some orbit has, starting with the one that is ranked by.</summary>
    public IReadOnlyList<Metric> Metrics =>
        [
            .. Orbits
                .SelectMany(orbit => orbit.Findings.Metrics.Keys)
                .Distinct()
                .Select(MetricCatalog.Describe)
                .OrderBy(metric => metric != RankBy),
        ];

    /// <summary>What each engine after the first found.</summary>
    public IReadOnlyList<EngineComparison> OtherEngines { get; private init; } = [];

    /// <summary>Those that have ended.</summary>
    public IReadOnlyList<SearchResult> Searches { get; private init; } = [];

    /// <summary>The orbits that are confirmed by Monte Carlo: the best few that have a rank, and the reference.</summary>
    public IEnumerable<OrbitResult> Finalists =>
        Ranked.Where(
            (orbit, place) =>
                Plan.Finalists > 0
                && orbit.Error is null
                && ((place < Plan.Finalists && orbit.Rank is not null) || orbit.Name == Reference?.Name)
        );

    public IReadOnlyList<string> Warnings =>
        [
            .. Plan.Warnings,
            .. Searches.SelectMany(search => search.Warnings()),
            .. new[] { FinalistDoubts.Mispredicted(this), PatientResult.Warning(Orbits) }.OfType<string>(),
            .. OfOrbits(
                Orbits.SelectMany(orbit => orbit.Findings.Warnings.Select(warning => new Remark(orbit.Name, warning, warning))),
                ""
            ),
            .. OtherEngines.SelectMany(other =>
                OfOrbits(
                    from pair in other.Results.Orbits.Zip(Orbits)
                    from warning in pair.First.Findings.Warnings.Except(pair.Second.Findings.Warnings)
                    select new Remark(pair.First.Name, warning, warning),
                    $", by {other.Name}"
                )
            ),
        ];

    /// <param name="plan">The study.</param>
    /// <param name="results">The store.</param>
    /// <param name="errors">Why steps failed, by their key.</param>
    public static StudyResults Collect(StudyPlan plan, IStepResults results, IReadOnlyDictionary<string, string> errors)
    {
        var (whole, searches) = (plan, plan.Choosers.OfType<SearchPlan>().Where(search => results.Has(search.Step)));
        plan = plan.Completed(results);
        var first = Rank(plan, results, errors) with
        {
            Searches = [.. searches.Select(search => new SearchResult(search, search.Read(results)))],
            Patient =
                plan.Orbits is [{ Patient: { } patient }, ..] && results.Has(patient)
                    ? new(patient, patient.Read(results))
                    : null,
        };
        var finalists = first.Finalists.Select(finalist => finalist.Name).ToHashSet();
        OrbitResult Confirmed(OrbitResult orbit)
        {
            if (errors.TryGetValue(new FinalistStep(whole, orbit.Plan).Key, out var error))
                orbit.Findings.Warnings.Add($"The confirmation failed: {error}");
            var step = orbit.Plan.Confirmation!.Value;
            if (!results.Has(step))
                return orbit;
            return orbit with
            {
                Plan = orbit.Plan with { Arrays = [.. orbit.Plan.Arrays, .. step.Arrays(orbit.Plan)] },
                Findings = orbit.Findings.With(step.Read(results)),
            };
        }

        first = first with
        {
            Orbits = [.. first.Orbits.Select(orbit => finalists.Contains(orbit.Name) ? Confirmed(orbit) : orbit)],
        };

        StudyPlan By(int other) =>
            plan with
            {
                Orbits = [.. plan.Orbits.Select(orbit => orbit with { Measures = orbit.OtherEngines[other] })],
            };
        return first with
        {
            OtherEngines =
            [
                .. plan
                    .Spec.Simulate.Engine.Skip(1)
                    .Select((engine, other) => new EngineComparison(engine, Rank(By(other), results, errors), first)),
            ],
        };
    }

    public Estimate? Score(OrbitResult orbit) => RankBy is { } metric ? orbit.Find(metric.Key) : null;

    private static string[] OfOrbits(IEnumerable<Remark> remarks, string engine) =>
        Causes.Join(remarks, (first, others) =>
            $"{first.Subject}{engine}: {first.Text}{(others is [] ? "" : $" Likewise for {Causes.Names(others)}.")}"
        );

    private static StudyResults Rank(StudyPlan plan, IStepResults results, IReadOnlyDictionary<string, string> errors)
    {
        var unranked = new StudyResults(
            plan,
            [
                .. plan.Orbits.Select(orbit =>
                {
                    var error = errors.GetValueOrDefault(orbit.Step.Key);
                    var finished = orbit.Measures.Where(measure => error is null || results.Has(measure));
                    return new OrbitResult(orbit, Findings.Merge([.. finished.Select(measure => measure.Read(results))]), error);
                }),
            ]
        );
        unranked.CompareWithReference();
        unranked = unranked with { EqualNoise = unranked.ReadAtEqualNoise() };
        var contenders = unranked
            .Orbits.Where(orbit => orbit.Error is null && unranked.Score(orbit) is not null)
            .Select(orbit => new Contender(orbit.Name, orbit.Plan.Feasible, unranked.Score(orbit)!.Value));
        var placings = Ranking
            .Rank(contenders, plan.RankBy?.HigherIsBetter is true)
            .ToDictionary(placing => placing.Contender.Name);
        OrbitResult Placed(OrbitResult orbit) =>
            placings.GetValueOrDefault(orbit.Name) is { } placing
                ? orbit with
                {
                    Rank = placing.Rank,
                    TiedWith = placing.TiedWith,
                }
                : orbit;
        return unranked with { Orbits = [.. unranked.Orbits.Select(Placed)] };
    }

    /// <summary>Adds each orbit's metrics at a noise that all reach, and gives that noise if the study ranks there.</summary>
    private EqualNoise? ReadAtEqualNoise()
    {
        var finished = Orbits.Where(orbit => orbit.Error is null).Select(orbit => orbit.Findings).ToArray();
        if (EqualNoise.Find([.. finished.Select(findings => findings.Iterations)]) is not { } level)
            return null;
        foreach (var findings in finished)
            level.AddTo(findings);
        var ranksThere = Plan.Spec.Rank.AtEqualNoise is true;
        return ranksThere && finished.All(findings => level.Read(findings, Plan.RankBy!.Key) is not null) ? level : null;
    }

    private void CompareWithReference()
    {
        if (Reference is not { } reference)
            return;
        foreach (var orbit in Orbits)
        {
            var errors = orbit
                .Findings.Curves.Where(curve =>
                    curve.Key.StartsWith(MtfStep.MtfCurve, StringComparison.Ordinal)
                    && reference.Findings.Curves.ContainsKey(curve.Key)
                )
                .Select(curve =>
                    orbit.Name == reference.Name
                        ? default
                        : WireMtf.MeanPercentageError(curve.Value, reference.Findings.Curves[curve.Key])
                )
                .ToArray();
            if (errors.Length > 0)
                orbit.Findings.Metrics[MetricCatalog.MeanPercentageError] = Estimate.Mean(errors);
        }
    }
}
