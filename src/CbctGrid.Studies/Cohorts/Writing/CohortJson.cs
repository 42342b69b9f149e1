using System.Text.Json;
using CbctGrid.Core;
using CbctGrid.Planning.Populations;
using CbctGrid.Results;
using CbctGrid.Studies.Cohorts.Findings;
using CbctGrid.Studies.Output;

namespace CbctGrid.Studies.Cohorts.Writing;

/// <summary>
/// A cohort's <c>results.json</c>. It has the main fields of a study's, with means over the patients as its metrics. They are never
/// renamed or removed.
/// </summary>
internal static class CohortJson
{
    public static void Write(CohortResults results, long seed, Stream output)
    {
        var verdict = new CohortVerdict(results);
        var json = new
        {
            ResultsFile.Version,
            Verdict = verdict.ToString(),
            Decided = verdict.IsDecided,
            RankedBy = results.RankBy?.Key,
            Reference = results.Orbits.FirstOrDefault(orbit => orbit.IsReference)?.Name,
            Baseline = results.Baseline?.Name,
            Orbits = results.Orbits.Select(orbit => Of(orbit, results)),
            Differences = results.Differences.Select(Of),
            Patients = results.Patients.Select(Of),
            results.Warnings,
            Provenance = new { Version = ResultsFile.ProductVersion, Seed = seed },
        };
        JsonSerializer.Serialize(output, json, ResultsJson.Readable);
        output.WriteByte((byte)'\n');
    }

    private static object Of(CohortOrbit orbit, CohortResults results)
    {
        var distributions = new OrderedDictionary<string, Distribution>();
        foreach (var metric in results.Metrics)
        {
            if (orbit.DistributionOf(metric.Key) is { } distribution)
                distributions[metric.Key] = distribution;
        }

        // One patient has no spread, and its own error is all that is known.
        Estimate Mean(string key, Distribution all) =>
            new(all.Mean, all.Stderr ?? orbit.Values(key).OfType<Estimate>().Single().Stderr);
        return new
        {
            orbit.Name,
            Feasible = orbit.FeasibleCount == results.Counted.Count,
            Rank = results.Contest?.RankOf(orbit),
            Settings = orbit.Facts.Settings.Where(each => each.Value is not null).ToDictionary(),
            SameViews = orbit.HasSameViews,
            orbit.BlockedFor,
            orbit.FailedFor,
            orbit.AbsentFor,
            Wins = results.RankBy is null ? null : results.WinsOf(orbit),
            Error = (string?)null,
            Metrics = distributions.ToDictionary(each => each.Key, each => Mean(each.Key, each.Value)),
            Distributions = distributions,
            Curves = new { },
        };
    }

    private static object Of(OrbitDifference difference) =>
        new
        {
            Metric = difference.Metric.Key,
            Orbit = difference.Orbit.Name,
            Against = difference.Against.Name,
            Difference = difference.Paired.Differences,
            difference.Paired.P,
            difference.Paired.Better,
            difference.Paired.Tied,
            difference.Paired.Worse,
            difference.Paired.SignP,
        };

    private static object Of(PatientOutcome patient) =>
        new
        {
            patient.Name,
            patient.Patient.File,
            patient.Status,
            patient.Error,
            patient.SameCtAs,
            Folder = patient.Figures is null ? null : CohortFolder.FolderOf(patient.Name),
            Best = patient.Figures?.Orbits.Where(orbit => orbit.Rank == 1).Select(orbit => orbit.Name) ?? [],
            patient.Figures?.Provenance.Seed,
            patient.Figures?.Provenance.StudyId,
        };
}
