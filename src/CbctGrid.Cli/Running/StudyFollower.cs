using CbctGrid.Cli.Shell;
using CbctGrid.Grid.Grains;
using CbctGrid.Studies.Steps;
using CbctGrid.Web;

namespace CbctGrid.Cli.Running;

/// <summary>Shows a study's progress until it ends, writes its output folder and prints its ranking.</summary>
internal static class StudyFollower
{
    private const int MostRepairs = 50;

    public static async Task<int> Follow(IStudyHost host, string id, OutputFolder folder, CancellationToken cancellation)
    {
        for (var repairs = 0; ; repairs++)
        {
            if ((await ProgressDisplay.Show(host.Watch(id, cancellation))).Phase == StudyPhase.Cancelled)
            {
                Terminal.Error($"Study {id} was cancelled. Running it again resumes it.");
                return ExitCode.Failure;
            }

            try
            {
                var summary = await host.Summary(id, cancellation);
                folder.Write(summary.Files, (file, stream) => host.Copy(id, file, stream, cancellation).GetAwaiter().GetResult());
                return Print(summary, folder);
            }
            catch (MissingResultException) when (repairs < MostRepairs)
            {
                Terminal.Say("A result could not be read whole. It is checked, and computed again if need be.");
                await host.Resume(id, cancellation);
            }
        }
    }

    private static int Print(StudySummary summary, OutputFolder folder)
    {
        Terminal.Warn(summary.Warnings);
        Terminal.Table([summary.Ranking.Headings, .. summary.Ranking.Rows]);
        Console.WriteLine($"\n{summary.Verdict}");
        if (summary.Acquisition.Length > 0)
            Console.WriteLine(summary.Acquisition);
        Console.WriteLine($"Report: {folder.PathOf("report.html")}");
        foreach (var error in summary.Errors)
            Terminal.Error(error);
        return summary.Errors.Count == 0 ? ExitCode.Success
            : summary.IsBadInput ? ExitCode.BadInput
            : ExitCode.Failure;
    }
}
