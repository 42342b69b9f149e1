using CbctGrid.Core;
using CbctGrid.Grid.Scheduling;
using CbctGrid.Steps;
using CbctGrid.Studies.Composition;
using CbctGrid.Studies.Output;

namespace CbctGrid.Studies.Cohorts.Patients;

/// <summary>What is known of one patient before the run.</summary>
/// <param name="Patient">Who it is.</param>
/// <param name="Error">Why the study cannot run on it; null if it can.</param>
internal sealed record CheckedPatient(Patient Patient, string? Error)
{
    /// <summary>The names of the listed orbits that are blocked for this patient, or break a rule of the room.</summary>
    public IReadOnlyList<string> Infeasible { get; init; } = [];

    /// <summary>The earlier patient with the same voxels, if there is one.</summary>
    public string? SameCtAs { get; init; }
}

/// <summary>Plans a cohort's study for each patient in turn, and keeps only the sums.</summary>
internal sealed class CohortCheck
{
    private readonly List<CheckedPatient> patients = [];
    private readonly Dictionary<string, string> firstWithCt = [];
    private readonly PatientRemarks warnings = new();
    private readonly Cohort cohort;
    private StudyPlan? first;
    private CostEstimate? largest;

    /// <param name="cohort">What is checked.</param>
    /// <param name="progress">Gets the number of patients that have been read.</param>
    /// <param name="cancellation">Stops it.</param>
    /// <exception cref="InputException">The study can run on no patient.</exception>
    public CohortCheck(Cohort cohort, Action<int> progress, CancellationToken cancellation)
    {
        this.cohort = cohort;
        foreach (var patient in cohort.Patients)
        {
            cancellation.ThrowIfCancellationRequested();
            patients.Add(Check(patient, cancellation));
            progress(patients.Count);
        }

        if (first is null)
            throw Errors.AsError();
    }

    public IReadOnlyList<CheckedPatient> Patients => patients;

    /// <summary>The plan of the first sound patient.</summary>
    public StudyPlan First => first!;

    /// <summary>The cost of the patient who needs most memory.</summary>
    public CostEstimate Largest => largest!;

    public double CoreSeconds { get; private set; }

    public long DiskBytes { get; private set; }

    public IReadOnlyList<string> Warnings => [.. cohort.Warnings, .. warnings.Joined(patients.Count(each => each.Error is null))];

    public PatientRemarks Errors => PatientRemarks.Of(patients.Select(each => (each.Patient.Name, each.Error)));

    private CheckedPatient Check(Patient patient, CancellationToken cancellation)
    {
        StudyPlan plan;
        try
        {
            plan = cohort.Plan(patient, cancellation).Plan;
        }
        catch (Exception e) when (e is not OperationCanceledException)
        {
            return new(patient, cohort.Shared(e.Message, patient));
        }

        var cost = CostEstimate.Of(plan).Within(GridOptions.DefaultMemoryBytes);
        first ??= plan;
        largest = largest?.MemoryBytes >= cost.MemoryBytes ? largest : cost;
        CoreSeconds += cost.CoreSeconds;
        DiskBytes += cost.StoreBytes + cost.OutputBytes;
        foreach (var warning in plan.Warnings)
            warnings.Add(patient.Name, cohort.Shared(warning, patient));
        var ct = MemberFacts.CtOf(plan.Bundle);
        return new(patient, null)
        {
            Infeasible = [.. plan.Orbits.Where(orbit => !orbit.Feasible).Select(orbit => orbit.Name)],
            SameCtAs = firstWithCt.TryAdd(ct, patient.Name) ? null : firstWithCt[ct],
        };
    }
}
