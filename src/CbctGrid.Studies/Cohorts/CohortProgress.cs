using System.Collections.Concurrent;
using System.Diagnostics;
using CbctGrid.Grid.Grains;
using CbctGrid.Studies.Running;

namespace CbctGrid.Studies.Cohorts;

/// <summary>Joins the progress of the patients in flight into the status of one study, in which each patient weighs the same.</summary>
internal sealed class CohortProgress(string name, int patients)
{
    private const int MaxPartsShown = 8;

    private static readonly TimeSpan Period = TimeSpan.FromSeconds(0.5);

    private readonly ConcurrentDictionary<string, PartProgress> running = new();
    private int ended;
    private int failed;

    public void Show(string patient, string activity, double fraction) => running[patient] = new(patient, activity, fraction);

    public void End(string patient, bool hasFailed)
    {
        running.TryRemove(patient, out _);
        Interlocked.Increment(ref ended);
        Interlocked.Add(ref failed, hasFailed ? 1 : 0);
    }

    /// <summary>Follows one patient's study.</summary>
    public IRunWatcher WatcherOf(string patient, Action<string> say) => new PatientWatcher(this, patient, say);

    /// <summary>A status twice a second, until some work has ended in any way.</summary>
    public async IAsyncEnumerable<StudyStatus> Until(Task work)
    {
        var clock = Stopwatch.StartNew();
        var timeLeft = new TimeLeft();
        do
        {
            PartProgress[] parts = [.. running.Values.OrderBy(part => part.Name, StringComparer.Ordinal)];
            var fraction = Math.Min(1, (ended + parts.Sum(part => part.Fraction)) / patients);
            var tally = new PartProgress(
                "patients",
                $"{ended} of {patients} done{(failed > 0 ? $", {failed} failed" : "")}",
                (double)ended / patients
            );
            yield return Status(StudyPhase.Running, fraction) with
            {
                SecondsLeft = timeLeft.Update(clock.Elapsed.TotalSeconds, fraction),
                Parts = [tally, .. parts.Take(MaxPartsShown)],
            };
        } while (await Task.WhenAny(work, Task.Delay(Period)) != work);

        if (work.IsCompletedSuccessfully)
            yield return Status(StudyPhase.Finished, 1);
    }

    private StudyStatus Status(StudyPhase phase, double fraction) => new("", name, phase, default, fraction, null, [], null, "");

    private sealed class PatientWatcher(CohortProgress progress, string patient, Action<string> say) : IRunWatcher
    {
        public void Say(string message) => say($"{patient}: {message}");

        public async Task<StudyStatus> Follow(IAsyncEnumerable<StudyStatus> statuses)
        {
            StudyStatus? last = null;
            await foreach (var status in statuses)
            {
                var activity =
                    status.Phase == StudyPhase.Running ? status.Parts.FirstOrDefault()?.Activity ?? "waiting" : "writing";
                progress.Show(patient, activity, status.Fraction);
                last = status;
            }

            return last!;
        }
    }
}
