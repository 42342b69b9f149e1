using CbctGrid.Core;
using CbctGrid.Results;
using CbctGrid.Studies.Cohorts.Patients;
using CbctGrid.Studies.Output;

namespace CbctGrid.Studies.Cohorts.Findings;

/// <summary>What came of one patient.</summary>
/// <param name="Patient">Who it is.</param>
/// <param name="Figures">Null if its study gave no results.</param>
/// <param name="Error">Why it gave none, or why some of its orbits failed; else null.</param>
/// <param name="IsBadInput">Whether the study or the patient's files are to blame for that.</param>
internal sealed record PatientOutcome(Patient Patient, PatientFigures? Figures, string? Error = null, bool IsBadInput = true)
{
    public string Name => Patient.Name;

    /// <summary>The earlier patient with the same voxels, if there is one. Only that one counts.</summary>
    public string? SameCtAs { get; init; }

    /// <summary>Whether it enters the statistics.</summary>
    public bool Counts => Figures is not null && SameCtAs is null;

    public string Status =>
        Figures is null ? "failed"
        : SameCtAs is not null ? "duplicate"
        : Error is not null ? "incomplete"
        : "finished";
}

/// <summary>The little of a patient's <c>results.json</c> that the cohort keeps in memory: no curves and no pictures.</summary>
internal sealed record PatientFigures(
    bool Decided,
    string? RankedBy,
    string? Reference,
    Estimate? EqualNoiseHu,
    string Acquisition,
    PatientFigures.Orbit[] Orbits,
    MemberFacts CohortMember,
    string[] Warnings,
    PatientFigures.Origin Provenance
)
{
    public static PatientFigures Read(string path)
    {
        var read = ResultsFile.Parse<PatientFigures>(File.ReadAllBytes(path), _ => true);

        // Every patient has the same few keys, and there may be hundreds of organs.
        static Orbit Compact(Orbit orbit) =>
            orbit with
            {
                Metrics = orbit.Metrics.ToDictionary(metric => string.Intern(metric.Key), metric => metric.Value),
            };
        return read with { Orbits = Array.ConvertAll(read.Orbits, Compact) };
    }

    internal sealed record Orbit(
        string Name,
        bool Feasible,
        int? Rank,
        string? Error,
        double BeyondCtPercent,
        Exposure Acquisition,
        Dictionary<string, Estimate> Metrics
    );

    internal sealed record Exposure(double? TotalMas, double? AirKermaMgy);

    internal sealed record Origin(long Seed, string StudyId);
}
