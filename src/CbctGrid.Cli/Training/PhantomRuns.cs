using System.Collections.Concurrent;
using CbctGrid.Cli.Shell;
using CbctGrid.Core;
using CbctGrid.Grid;
using CbctGrid.Grid.Hosting;
using CbctGrid.Grid.Scheduling;
using CbctGrid.Grid.Storage;
using CbctGrid.Pipeline.Keys;
using CbctGrid.Recipes;
using CbctGrid.Steps;
using CbctGrid.Studies.Composition;
using CbctGrid.Studies.Output;
using CbctGrid.Studies.Running;

namespace CbctGrid.Cli.Training;

/// <summary>
/// Runs the studies of many phantoms. In this process the store is emptied as it goes, since only what is made of them
/// is kept.
/// </summary>
internal sealed class PhantomRuns(RecipeFile recipe, string folder, GridOptions options, CancellationToken cancellation)
{
    private const int PhantomsPerStore = 16;

    private readonly ConcurrentDictionary<string, bool> warned = new();

    /// <param name="activity">For progress.</param>
    /// <param name="phantoms">Their numbers.</param>
    /// <param name="studiesOf">One phantom's studies, which share their work through the store.</param>
    /// <param name="take">Gets their outcomes. It is called from several threads.</param>
    /// <param name="server">Where they run; null for this process.</param>
    public async Task Run(
        string activity,
        IReadOnlyList<int> phantoms,
        Func<int, StudySpec[]> studiesOf,
        Action<int, Outcome[]> take,
        ServerClient? server = null
    )
    {
        var done = 0;
        Task RunEach(IEnumerable<int> some, int atOnce, Func<LocalStudy, CancellationToken, Task<Outcome>> finish) =>
            Parallel.ForEachAsync(
                some,
                new ParallelOptions { CancellationToken = cancellation, MaxDegreeOfParallelism = atOnce },
                async (phantom, token) =>
                {
                    var outcomes = new List<Outcome>();
                    foreach (var study in studiesOf(phantom).Select(recipe.Plan))
                    {
                        WarnOfCt(study);
                        outcomes.Add(await finish(study, token));
                    }

                    take(phantom, [.. outcomes]);
                    Terminal.Say($"{activity}: {Interlocked.Increment(ref done)} of {phantoms.Count} phantoms");
                }
            );

        if (server is not null && phantoms.Count > 0)
        {
            var runs = new ServerRuns(server, recipe.Name);
            await RunEach(phantoms, await runs.Prepare(cancellation), runs.Finish);
            return;
        }

        foreach (var chunk in phantoms.Chunk(PhantomsPerStore))
        {
            await using (var grid = new LocalGrid(new FolderBlobs(folder), options, StudyPlanner.BuiltIn))
                await RunEach(chunk, Math.Clamp(options.Threads, 2, 8), (study, token) => Finish(study, grid.Studies, token));
            Directory.Delete(folder, recursive: true);
        }
    }

    private void WarnOfCt(LocalStudy study) =>
        Terminal.Warn(
            study.Plan.Warnings.Where(warning =>
                warning.Contains("phantom.file", StringComparison.Ordinal) && warned.TryAdd(warning, true)
            )
        );

    private async Task<Outcome> Finish(LocalStudy study, StudyService studies, CancellationToken token)
    {
        CostEstimate.Of(study.Plan).CheckMemory(study.Plan.Bundle.Name, options.MemoryBytes);
        var id = (await studies.Submit(study.Plan, study.Voxels, token)).Id;
        await studies.Progress(id, token).LastAsync(token);
        var (results, state) = await studies.Results(id, token);
        if (state.Failures.Values.FirstOrDefault() is { } failure)
            throw (
                failure.Kind == FailureKind.BadInput
                    ? new InputException($"{recipe.Name}: {failure.Message}")
                    : new InvalidOperationException(failure.Message)
            );
        return new(results.Orbits[0], studies.Store);
    }
}
