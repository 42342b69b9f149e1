using CbctGrid.Core;
using CbctGrid.Planning.Populations;
using CbctGrid.Studies.Output;

namespace CbctGrid.Studies.Cohorts.Findings;

/// <summary>In how many patients an orbit comes first.</summary>
/// <param name="Patients">Those whose orbits were all ranked, and by the cohort's metric.</param>
/// <param name="Alone">It has rank 1, and no other orbit is within the errors.</param>
/// <param name="Tied">It shares rank 1.</param>
/// <param name="Unopposed">Of those that it wins alone: no other orbit had a rank.</param>
/// <param name="InDoubt">Of those that it wins alone: the patient's own verdict is that it is not decided.</param>
internal sealed record Wins(int Patients, int Alone, int Tied, int Unopposed, int InDoubt)
{
    public double? Share => Patients == 0 ? null : (double)Alone / Patients;

    public Interval? Interval => Planning.Populations.Interval.OfShare(Alone, Patients);
}

/// <summary>The orbits of one name across the patients that count.</summary>
internal sealed class CohortOrbit
{
    private readonly IReadOnlyList<PatientOutcome> patients;

    /// <summary>By patient; null where the patient's study has no such orbit.</summary>
    private readonly PatientFigures.Orbit?[] runs;

    /// <param name="name">The orbit's.</param>
    /// <param name="patients">Those that count.</param>
    /// <param name="isReference">Whether the study compares the others with it.</param>
    public CohortOrbit(string name, IReadOnlyList<PatientOutcome> patients, bool isReference)
    {
        Name = name;
        IsReference = isReference;
        this.patients = patients;
        runs = [.. patients.Select(patient => Array.Find(patient.Figures!.Orbits, orbit => orbit.Name == name))];
        var facts = patients
            .Select(patient => patient.Figures!.CohortMember.Orbits.GetValueOrDefault(name))
            .OfType<MemberFacts.Orbit>()
            .ToArray();
        Facts = facts[0];
        HasSameViews = facts.All(each => each.ViewsHash == Facts.ViewsHash);
    }

    public string Name { get; }

    public bool IsReference { get; }

    /// <summary>Its plain name and swept values.</summary>
    public MemberFacts.Orbit Facts { get; }

    /// <summary>False if it was found or placed anew for each patient, so that its figures are those of a rule.</summary>
    public bool HasSameViews { get; }

    public string[] BlockedFor => Names(run => run is { Feasible: false });

    public string[] FailedFor => Names(run => run is { Feasible: true, Error: not null });

    /// <summary>The patients for whom a search or a screened sweep did not choose it.</summary>
    public string[] AbsentFor => Names(run => run is null);

    public int FeasibleCount => runs.Count(run => run is { Feasible: true });

    /// <summary>By patient. A blocked orbit cannot be driven, so its figure is left out, unless it is the reference.</summary>
    public Estimate?[] Values(string metric) => Values(metric, alsoBlocked: IsReference);

    /// <summary>The same where it could be chosen, which a blocked reference cannot.</summary>
    public Estimate?[] FeasibleValues(string metric) => Values(metric, alsoBlocked: false);

    public Distribution? DistributionOf(string metric) =>
        Distribution.Of(Values(metric).OfType<Estimate>().Select(found => found.Value));

    /// <param name="isRanked">Whether a patient's ranking counts.</param>
    public Wins WinsAmong(Func<PatientOutcome, bool> isRanked)
    {
        var ranked = patients.Zip(runs).Where(each => isRanked(each.First)).ToArray();
        var firsts = ranked.Where(each => each.Second?.Rank == 1).Select(each => each.First.Figures!).ToArray();
        var alone = Array.FindAll(firsts, figures => figures.Orbits.Count(orbit => orbit.Rank == 1) == 1);
        return new(
            ranked.Length,
            alone.Length,
            firsts.Length - alone.Length,
            alone.Count(figures => figures.Orbits.Count(orbit => orbit.Rank is not null) == 1),
            alone.Count(figures => !figures.Decided)
        );
    }

    private Estimate?[] Values(string metric, bool alsoBlocked) =>
        Array.ConvertAll(runs, Estimate? (run) =>
            run is { Error: null }
            && (run.Feasible || alsoBlocked)
            && run.Metrics.TryGetValue(metric, out var found)
            && double.IsFinite(found.Value)
                ? found
                : null
        );

    private string[] Names(Func<PatientFigures.Orbit?, bool> fits) =>
        [.. patients.Zip(runs).Where(each => fits(each.Second)).Select(each => each.First.Name)];
}
