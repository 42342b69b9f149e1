using CbctGrid.Core;
using CbctGrid.Core.Words;

namespace CbctGrid.Studies.Cohorts.Patients;

/// <summary>The warnings or the errors of many patients, as one line for each cause.</summary>
internal sealed class PatientRemarks
{
    private readonly List<Remark> remarks = [];

    /// <summary>Each line of an error is a cause of its own. Patients without an error are passed over.</summary>
    public static PatientRemarks Of(IEnumerable<(string Patient, string? Error)> errors)
    {
        var remarks = new PatientRemarks();
        foreach (var (patient, error) in errors)
        {
            foreach (var line in error?.Split('\n') ?? [])
                remarks.Add(patient, line);
        }

        return remarks;
    }

    public void Add(string patient, string text) => remarks.Add(new(patient, text, text));

    /// <param name="all">The number of patients. A cause that they all have says so, in place of their names.</param>
    public string[] Joined(int all = 0) => Causes.Join(remarks, (first, others) => $"{first.Subject}: {first.Text}"
            + (
                others is [] ? ""
                : others.Length + 1 == all ? " Likewise for every other patient."
                : $" Likewise for {Causes.Names(others)}."
            ));

    /// <summary>For a cohort in which the study can run on nobody.</summary>
    public InputException AsError()
    {
        var lines = Joined(remarks.DistinctBy(remark => remark.Subject).Count());
        return new(string.Join('\n', lines), new AggregateException(lines.Select(line => new InputException(line))));
    }
}
