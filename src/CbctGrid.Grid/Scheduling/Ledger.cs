namespace CbctGrid.Grid.Scheduling;

/// <summary>The work that each study has had done and not yet collected, and how its estimates compare with the clock.</summary>
internal sealed class Ledger
{
    private readonly Dictionary<string, List<LedgerEntry>> entries = [];
    private readonly Dictionary<(string StudyId, string Activity), double> slowness = [];

    /// <summary>Adds up the entries for the same activity and silo.</summary>
    public static LedgerEntry[] Merge(IEnumerable<LedgerEntry> parts) =>
        [
            .. parts
                .GroupBy(entry => entry with { Steps = 0, Seconds = 0 })
                .Select(same =>
                    same.Key with
                    {
                        Steps = same.Sum(entry => entry.Steps),
                        Seconds = same.Sum(entry => entry.Seconds),
                    }
                ),
        ];

    public void Record(JobRequest job, WorkerInfo worker, string backEnd, double seconds)
    {
        EntriesOf(job).Add(new(job.Activity, worker.Name, backEnd, 1, seconds));
        if (slowness.Count > 10_000)
            slowness.Clear();
        var kind = (job.Address.StudyId, job.Activity);
        var ratio = seconds / Math.Max(job.Seconds, 0.01);
        slowness[kind] = double.Lerp(slowness.GetValueOrDefault(kind, ratio), ratio, 0.2);
    }

    /// <summary>The time of a job that was paused. It counts as a step when it ends.</summary>
    public void RecordPaused(JobRequest job, WorkerInfo worker, string backEnd, double seconds) =>
        EntriesOf(job).Add(new(job.Activity, worker.Name, backEnd, 0, seconds));

    /// <summary>How long jobs like this one have been taking.</summary>
    public double ExpectedSeconds(JobRequest job) =>
        Math.Max(job.Seconds, 0.01) * slowness.GetValueOrDefault((job.Address.StudyId, job.Activity), 1);

    public LedgerEntry[] Collect(string studyId) => entries.Remove(studyId, out var list) ? Merge(list) : [];

    private List<LedgerEntry> EntriesOf(JobRequest job) =>
        entries.TryGetValue(job.Address.StudyId, out var list) ? list : entries[job.Address.StudyId] = [];
}
