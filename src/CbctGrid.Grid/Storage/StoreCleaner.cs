using CbctGrid.Core;
using CbctGrid.Steps;

namespace CbctGrid.Grid.Storage;

internal sealed record CleanResult(long RemovedFiles, long RemovedBytes, long KeptFiles, long KeptBytes);

/// <summary>Removes what no stored study refers to.</summary>
internal sealed class StoreCleaner(ArtifactStore store, StudyCatalog catalog)
{
    /// <param name="minimumAge">
    /// Younger files stay, as they may belong to a study that is being submitted or planned just now.
    /// </param>
    /// <param name="dryRun">Only count.</param>
    /// <param name="cancellation">Stops it.</param>
    public async Task<CleanResult> Clean(TimeSpan minimumAge, bool dryRun, CancellationToken cancellation)
    {
        var before = DateTime.UtcNow - minimumAge;
        var wanted = new HashSet<string>();
        await foreach (var id in catalog.Ids())
        {
            var plan = await Planned(id);
            wanted.UnionWith(plan.Bundle.Volumes.Values.Select(volume => volume.Sha256));
            await Task.Run(() => Mark(plan.Root, wanted, cancellation), cancellation);
        }

        var result = new CleanResult(0, 0, 0, 0);
        foreach (var kind in new[] { ArtifactStore.Steps, ArtifactStore.Checkpoints, ArtifactStore.Inputs })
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

    private async Task<IPlannedStudy> Planned(string id)
    {
        try
        {
            return await catalog.Plan(id);
        }
        catch (InputException e)
        {
            throw new InputException(
                $"Nothing was removed, because what study {id} needs is unknown. Remove that study first. {e.Message}",
                e
            );
        }
    }

    private void Mark(Step step, HashSet<string> wanted, CancellationToken cancellation)
    {
        cancellation.ThrowIfCancellationRequested();
        if (!wanted.Add(step.Key))
            return;
        try
        {
            for (var stage = 0; step.Needs(stage, store) is { } steps; stage++)
            {
                foreach (var needed in steps)
                    Mark(needed, wanted, cancellation);
            }
        }
        catch (MissingResultException)
        {
            // The study has not got this far, so its later stages have stored nothing.
        }
    }
}
