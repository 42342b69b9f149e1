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

    public void Record(Job job, WorkerInfo worker, string backEnd, double seconds)
    {
        if (!entries.TryGetValue(job.StudyId, out var list))
            list = entries[job.StudyId] = [];
        list.Add(new(job.Request.Activity, worker.Name, backEnd, 1, seconds));
        if (slowness.Count > 10_000)
            slowness.Clear();
        var kind = (job.StudyId, job.Request.Activity);
        var ratio = seconds / Math.Max(job.Request.Seconds, 0.01);
        slowness[kind] = double.Lerp(slowness.GetValueOrDefault(kind, ratio), ratio, 0.2);
    }

    /// <summary>How long jobs like this one have been taking.</summary>
    public double ExpectedSeconds(Job job) =>
        Math.Max(job.Request.Seconds, 0.01) * slowness.GetValueOrDefault((job.StudyId, job.Request.Activity), 1);

    public LedgerEntry[] Collect(string studyId) => entries.Remove(studyId, out var list) ? Merge(list) : [];
}
