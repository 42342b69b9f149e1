using CbctGrid.Core;
using CbctGrid.Steps;

namespace CbctGrid.Grid.Storage;

internal sealed record CleanResult(long RemovedFiles, long RemovedBytes, long KeptFiles, long KeptBytes);

/// <summary>Removes what no stored study refers to.</summary>
internal sealed class StoreCleaner(ArtifactStore store, StudyCatalog catalog)
{
    private static readonly string[] Kinds =
    [
        ArtifactStore.Steps,
        ArtifactStore.Checkpoints,
        ArtifactStore.Inputs,
        ArtifactStore.Outputs,
        TransientResults.Notes,
    ];

    /// <param name="minimumAge">
    /// Younger files stay, as they may belong to a study that is being submitted or planned just now.
    /// </param>
    /// <param name="dryRun">Only count.</param>
    /// <param name="keptBy">The blobs that a study's manifest names, by the study's id; null if it has none.</param>
    /// <param name="cancellation">Stops it.</param>
    public async Task<CleanResult> Clean(
        TimeSpan minimumAge,
        bool dryRun,
        Func<string, Task<IReadOnlyList<string>?>> keptBy,
        CancellationToken cancellation
    )
    {
        var before = DateTime.UtcNow - minimumAge;
        var wanted = new HashSet<string>();
        var steps = new WantedSteps(store, cancellation);
        await foreach (var id in catalog.Ids())
        {
            var (kept, plan) = await Needs(id, keptBy);
            wanted.UnionWith(kept.Select(name => Path.GetFileName(name)));
            if (plan is not null)
                await Task.Run(() => steps.Add(plan.Root), cancellation);
        }

        wanted.UnionWith(steps.Keys);

        var result = new CleanResult(0, 0, 0, 0);
        foreach (var kind in Kinds)
        {
            await foreach (var blob in store.Blobs.List(kind).WithCancellation(cancellation))
            {
                var stays = blob.WrittenUtc > before || wanted.Contains(Path.GetFileName(blob.Name));
                if (!stays && !dryRun)
                    await store.Blobs.Delete(blob.Name);
                result = stays
                    ? result with
                    {
                        KeptFiles = result.KeptFiles + 1,
                        KeptBytes = result.KeptBytes + blob.Bytes,
                    }
                    : result with
                    {
                        RemovedFiles = result.RemovedFiles + 1,
                        RemovedBytes = result.RemovedBytes + blob.Bytes,
                    };
            }
        }

        // A silo that died left these. A living step may write into its staged file for a long time.
        var staging = new DirectoryInfo(store.Blobs.StagingFolder);
        foreach (
            var abandoned in staging.Exists && !dryRun
                ? staging.GetFiles().Where(file => file.LastWriteTimeUtc < before.AddDays(-2))
                : []
        )
            abandoned.Delete();
        return result;
    }

    /// <summary>
    /// A study's output and inputs, and its plan, whose steps a later run can reuse. A study with a manifest can do without a plan: this
    /// build may refuse what an earlier one ran.
    /// </summary>
    private async Task<(IEnumerable<string> Kept, IPlannedStudy? Plan)> Needs(
        string id,
        Func<string, Task<IReadOnlyList<string>?>> keptBy
    )
    {
        try
        {
            var output = await keptBy(id);
            var inputs = StudyBundle.FromBytes(await catalog.BundleBytes(id)).Volumes.Values;
            var kept = (output ?? []).Concat(inputs.Select(StudyCatalog.NameOf));
            try
            {
                return (kept, await catalog.Plan(id));
            }
            catch (InputException) when (output is not null)
            {
                return (kept, null);
            }
        }
        catch (Exception e) when (e is InputException or MissingResultException or OtherBuildException)
        {
            throw new InputException(
                $"Nothing was removed, because what study {id} needs is unknown. Remove that study first. {e.Message}",
                e
            );
        }
    }
}
