using CbctGrid.Cli.Shell;
using CbctGrid.Grid;
using CbctGrid.Grid.Grains;
using CbctGrid.Grid.Hosting;
using CbctGrid.Grid.Scheduling;
using CbctGrid.Studies.Inputs;
using CbctGrid.Studies.Plans;
using CbctGrid.Web;

namespace CbctGrid.Cli.Running;

/// <summary>Runs a study on a silo in this process, with its store inside the output folder.</summary>
internal sealed class LocalRun(StudyService studies) : IStudyHost
{
    private StudyOutput? output;

    /// <summary>
    /// By default the study's output folder is written; a caller that wants something else follows the study itself, by its id.
    /// </summary>
    public static async Task<int> Run(
        LocalStudy study,
        string outputPath,
        Compute compute,
        CancellationToken cancellation,
        Func<StudyService, string, Task<int>>? follow = null
    )
    {
        var (options, cost, folder) = (
            new GridOptions { Threads = compute.Threads },
            CostEstimate.Of(study.Plan),
            new OutputFolder(outputPath)
        );
        cost.CheckMemory(study.Plan.Bundle.Name, options.MemoryBytes);
        OutputFolder.CheckRoom(outputPath, cost.StoreBytes + cost.OutputBytes, study.Plan.Bundle.Name, folder.BytesUsed());
        using var picked = compute.PickDevice(cancellation);
        using var exclusive = FolderLock.Take(folder.StorePath, outputPath);
        await using var silo = await EmbeddedSilo.Start(folder.StorePath, options with { Device = picked.Device });
        try
        {
            var id = (await silo.Studies.Submit(study, cancellation)).Id;
            study.Voxels.Clear();
            return await (
                follow?.Invoke(silo.Studies, id) ?? StudyFollower.Follow(new LocalRun(silo.Studies), id, folder, cancellation)
            );
        }
        catch (OperationCanceledException) when (cancellation.IsCancellationRequested)
        {
            Terminal.Say("Stopped. The same command resumes the study.");
            throw;
        }
    }

    public IAsyncEnumerable<StudyStatus> Watch(string id, CancellationToken cancellation) => studies.Progress(id, cancellation);

    public Task Resume(string id, CancellationToken cancellation) => studies.Resume(id, cancellation);

    public async Task<StudySummary> Summary(string id, CancellationToken cancellation) =>
        (output = await StudyOutput.Of(studies, id, cancellation)).Summary;

    public Task Copy(string id, string file, Stream target, CancellationToken cancellation) =>
        Task.Run(() => output!.Writers[file](target), cancellation);
}
