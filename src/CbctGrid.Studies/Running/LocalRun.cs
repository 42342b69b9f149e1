using CbctGrid.Gpu;
using CbctGrid.Grid;
using CbctGrid.Grid.Grains;
using CbctGrid.Grid.Hosting;
using CbctGrid.Grid.Scheduling;
using CbctGrid.Grid.Storage.Stacks;
using CbctGrid.Results.Outputs;
using CbctGrid.Steps;
using CbctGrid.Studies.Composition;
using CbctGrid.Studies.Output;

namespace CbctGrid.Studies.Running;

/// <summary>A study in this process, with its store inside the output folder. Disposing of it stops the study.</summary>
internal sealed class LocalRun : IStudyHost, IAsyncDisposable
{
    private PickedDevice? device;
    private IDisposable? folderLock;
    private LocalGrid? grid;
    private StudyOutput? output;

    private LocalRun() { }

    public StudyService Studies => grid!.Studies;

    public StackedBlobs? OwnStore { get; private set; }

    public string Id { get; private set; } = "";

    /// <summary>Refuses a study that this machine cannot hold, and starts or resumes any other. It takes the study's voxels over.</summary>
    public static async Task<LocalRun> Start(
        LocalStudy study,
        string outputPath,
        Compute compute,
        Action<string> say,
        CancellationToken cancellation
    )
    {
        var options = new GridOptions { Threads = compute.Threads };
        var folder = new OutputFolder(outputPath);
        var cost = CostEstimate.Of(study.Plan).Within(options.MemoryBytes);
        cost.CheckMemory(study.Plan.Bundle.Name, options.MemoryBytes);
        OutputFolder.CheckRoom(outputPath, cost.StoreBytes + cost.OutputBytes, study.Plan.Bundle.Name, folder.BytesUsed());

        var run = new LocalRun();
        try
        {
            run.device = compute.Picked is null ? compute.PickDevice(say, cancellation) : null;
            run.folderLock = FolderLock.Take(folder.StorePath, outputPath);
            run.OwnStore = new(folder.StorePath, folder.PathOf, new OutputStacks(study.Plan).Known);
            await run.OwnStore.CheckLent();
            run.grid = new(
                run.OwnStore,
                options with
                {
                    Device = (compute.Picked ?? run.device)!.Device,
                },
                new StudyPlanner(study.Plan.Methods)
            );
            foreach (var (hash, values) in study.Volumes)
                await run.Studies.Keep(hash, values, cancellation);
            study.ReleaseVolumes();
            run.Id = (await run.Studies.Submit(study.Plan, cancellation)).Id;
            return run;
        }
        catch
        {
            await run.DisposeAsync();
            throw;
        }
    }

    public IAsyncEnumerable<StudyStatus> Watch(string id, CancellationToken cancellation) => Studies.Progress(id, cancellation);

    public Task Resume(string id, CancellationToken cancellation) => Studies.Resume(id, cancellation);

    public async Task<StudySummary> Summary(string id, CancellationToken cancellation)
    {
        output = await Studies.Output(id, cancellation);
        return output.Summary;
    }

    public Task Copy(string id, string file, Stream target, CancellationToken cancellation) =>
        Task.Run(() => output!.Writers[file](target), cancellation);

    public async ValueTask DisposeAsync()
    {
        if (grid is not null)
            await grid.DisposeAsync();
        folderLock?.Dispose();
        device?.Dispose();
    }
}
