using CbctGrid.Grid.Grains;
using CbctGrid.Results.Outputs;
using CbctGrid.Steps;

namespace CbctGrid.Studies.Running;

/// <summary>Waits for a study to end, and writes its output folder.</summary>
internal static class StudyFollower
{
    private const int MaxRepairs = 50;

    /// <summary>Null if somebody else cancelled the study.</summary>
    public static async Task<StudySummary?> Follow(
        IStudyHost host,
        string id,
        OutputFolder folder,
        IRunWatcher watcher,
        CancellationToken cancellation
    )
    {
        for (var repairs = 0; ; repairs++)
        {
            var last = await watcher.Follow(host.Watch(id, cancellation));
            if (last.Phase == StudyPhase.Cancelled)
                return null;

            try
            {
                var summary = await host.Summary(id, cancellation);
                folder.Write(
                    summary.Files,
                    (file, stream) => host.Copy(id, file, stream, cancellation).GetAwaiter().GetResult(),
                    host.OwnStore
                );
                return summary;
            }
            catch (MissingResultException) when (repairs < MaxRepairs)
            {
                watcher.Say("A result could not be read whole. It is checked, and computed again if need be.");
                await host.Resume(id, cancellation);
            }
        }
    }
}
