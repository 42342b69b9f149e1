using CbctGrid.Core.Words;
using CbctGrid.Pipeline.Comparisons;
using CbctGrid.Planning.Populations;
using CbctGrid.Results;
using CbctGrid.Studies.Cohorts.Patients;

namespace CbctGrid.Studies.Cohorts.Findings;

/// <summary>A cohort's answer, with who was left out and what else it depends on.</summary>
internal sealed class CohortVerdict(CohortResults results)
{
    private const int MaxOwnCaveats = 3;

    private IReadOnlyList<PatientOutcome> Counted => results.Counted;

    /// <summary>The orbits that the leader is not clearly better than.</summary>
    private CohortOrbit[] Rivals =>
        field ??= [.. results.Contest!.Ordered.Skip(1).Where(other => !results.Contest.IsClearlyBetter(results.Leader!, other))];

    private string[] InDoubt => Names(patient => patient.Figures!.CohortMember.InDoubt);

    /// <summary>The patients who could not be given the leader, or for whom it was not measured.</summary>
    private int WithoutLeader => results.Leader!.FeasibleValues(results.RankBy!.Key).Count(found => found is null);

    /// <summary>Whether one orbit is feasible for every patient, and clearly better than each other one.</summary>
    public bool IsDecided =>
        results.Leader is not null && Counted.Count > 1 && Rivals is [] && WithoutLeader == 0 && InDoubt is [];

    public static string Patients(int count) => count == 1 ? "1 patient" : $"{count} patients";

    public static string Words(Interval interval) =>
        $"{Quantities.Rounded(interval.Low, 3)} to {Quantities.Rounded(interval.High, 3)}";

    public override string ToString()
    {
        IEnumerable<string?> sentences = [Answer(), Wins(), .. LeftOut(), .. Caveats()];
        return string.Join(' ', sentences.OfType<string>());
    }

    private static string? About(string[] names, Func<string, string> sentence) =>
        names is [] ? null : sentence(Causes.Names(names));

    private static bool ExposuresDiffer(PatientOutcome patient)
    {
        double[] kermas = [.. patient.Figures!.Orbits.Select(orbit => orbit.Acquisition.AirKermaMgy).OfType<double>()];
        double[] charges = [.. patient.Figures.Orbits.Select(orbit => orbit.Acquisition.TotalMas).OfType<double>()];
        return Conditions.Differ(kermas) || Conditions.Differ(charges);
    }

    private string[] Names(Func<PatientOutcome, bool> fits) => [.. Counted.Where(fits).Select(patient => patient.Name)];

    private string Answer()
    {
        if (Counted.Count == 0)
            return "No patient has results.";
        var over = $"over {Patients(Counted.Count)}";
        if (results.RankBy is not { } metric)
            return $"The study ran {over}. Nothing is ranked, because it has no 'measure' to rank by.";
        if (results.Leader is not { } leader)
            return $"No orbit is feasible and measured for any of the {Patients(Counted.Count)}.";
        var by = $"by {metric.Title} (median {Value(leader, metric)})";
        if (Counted.Count == 1)
            return $"It is not decided: one patient says nothing of others. In that one, {leader.Name} leads {by}.";

        var contest = results.Contest!;
        if (contest.Ordered.Count == 1)
        {
            return IsDecided
                ? $"{leader.Name} is the only feasible orbit {over}, with a median {metric.Title} of {Value(leader, metric)}."
                : $"It is not decided: only {leader.Name} is ever feasible {over}, with a median {metric.Title} of {Value(leader, metric)}.";
        }

        var nearest = Rivals.FirstOrDefault() ?? contest.Ordered[1];
        var lead =
            IsDecided ? $"{leader.Name} is the best orbit {over} {by}."
            : Rivals is [] ? $"It is not decided: {over}, {leader.Name} leads {by}, within the limits that follow."
            : $"It is not decided: {over}, {leader.Name} leads {by}, but is not clearly better than {Causes.Names([.. Rivals.Select(rival => rival.Name)])}.";
        return $"{lead} {Margin(leader, nearest, metric)}";
    }

    private static string Value(CohortOrbit orbit, Metric metric)
    {
        var values = orbit.FeasibleValues(metric.Key).Where(found => found is not null).Select(found => found!.Value.Value);
        return $"{Quantities.Rounded(Distribution.Of(values)!.Median, 3)} {metric.Unit}".TrimEnd();
    }

    private string Margin(CohortOrbit leader, CohortOrbit other, Metric metric)
    {
        var contest = results.Contest!;
        if (contest.Advantage(leader, other) is not { Differences: { Interval: { } interval } gain })
            return $"It shares fewer than two patients with {other.Name}, so they cannot be compared.";
        var amount = $"{Quantities.Rounded(gain.Mean, 3)} {metric.Unit}".TrimEnd();
        var allowance =
            interval.Low > 0 && !contest.IsClearlyBetter(leader, other)
                ? $", which is too little once the patients' own errors and the {contest.Comparisons} {(contest.Comparisons == 1 ? "pair" : "pairs")} of orbits are allowed for"
                : "";
        return $"Its mean advantage over {other.Name} is {amount} (95% interval {Words(interval)}, {gain.Count} pairs){allowance}.";
    }

    private string? Wins()
    {
        if (results.Leader is not { } leader || results.Contest!.Ordered.Count == 1 || Counted.Count == 1)
            return null;
        var wins = results.WinsOf(leader);
        var unopposed = wins.Unopposed > 0 ? $" ({wins.Unopposed} of them with no other orbit feasible)" : "";
        var ties = wins.Tied > 0 ? $", and ties for first in {wins.Tied}" : "";
        return $"It wins in {wins.Alone} of {Patients(wins.Patients)}{unopposed}{ties}.";
    }

    private IEnumerable<string?> LeftOut()
    {
        string[] failed = [.. results.Patients.Where(patient => patient.Figures is null).Select(patient => patient.Name)];
        yield return About(failed, names =>
            $"Left out for having failed, {failed.Length} of {Patients(results.Patients.Count)}: {names}."
        );
        string[] copies =
        [
            .. results
                .Patients.Where(patient => patient.SameCtAs is not null)
                .Select(patient => $"{patient.Name} (as {patient.SameCtAs})"),
        ];
        yield return About(copies, names => $"Left out for having the same CT as another: {names}.");
        yield return About(Names(patient => patient.Error is not null), names =>
            $"The wins leave out {names}, for whom an orbit failed."
        );
        if (results.RankBy is not { } metric)
            yield break;
        yield return About(Names(patient => patient.Error is null && !results.IsRanked(patient)), names =>
            $"The wins leave out {names}, who could not be ranked by {metric.Title}."
        );

        if (results.Leader is { } leader && WithoutLeader > 0)
            yield return $"{leader.Name} is blocked or has no value for {WithoutLeader} of {Patients(Counted.Count)}, so it is no orbit for all.";
        string[] partial =
        [
            .. from orbit in results.Orbits
            let feasible = orbit.FeasibleCount
            where orbit != results.Leader && feasible < Counted.Count
            select $"{orbit.Name} ({feasible})",
        ];
        yield return About(partial, names => $"Feasible for only some of the patients, or none: {names}.");
    }

    private IEnumerable<string?> Caveats()
    {
        yield return About(InDoubt, names => $"For {names}, something that the errors do not cover could change the winner.");
        var remarks = new PatientRemarks();
        foreach (var patient in Counted)
            Array.ForEach(patient.Figures!.CohortMember.Caveats, caveat => remarks.Add(patient.Name, caveat));
        var own = remarks.Joined(Counted.Count);
        foreach (var caveat in own.Take(MaxOwnCaveats))
            yield return $"For {caveat}";
        if (own.Length > MaxOwnCaveats)
            yield return "The patients' own verdicts have more such remarks.";
        yield return About([.. results.Orbits.Where(orbit => !orbit.HasSameViews).Select(orbit => orbit.Name)], names =>
            $"The views of {names} differ from patient to patient, so the figures are those of choosing an orbit for each, not of one orbit."
        );
        if (Counted.DistinctBy(patient => patient.Figures!.CohortMember.Build).Count() > 1)
            yield return "The patients were computed by different builds of CbctGrid. To use one, delete the folder patients and run again.";
        double[] levels = [.. Counted.Select(patient => patient.Figures!.EqualNoiseHu?.Value).OfType<double>()];
        if (levels is not [])
            yield return $"The noise is equal within each patient, at {Quantities.Rounded(levels.Min(), 2)} to {Quantities.Rounded(levels.Max(), 2)} HU.";
        if (results.RankBy is not null && Counted.Any(ExposuresDiffer))
            yield return "The orbits differ in their exposure; patients.csv has the mAs and air kerma of each.";
        var leaning = Names(patient =>
            patient.Figures!.Orbits.Any(orbit => orbit.BeyondCtPercent > 100 * OrbitPlan.TolerableBeyondCt)
        );
        yield return About(leaning, names =>
            $"For {names}, rays cross the body beyond the CT's ends, where its anatomy is not known."
        );
    }
}
