using CbctGrid.Steps;

namespace CbctGrid.Grid.Storage;

/// <summary>
/// Deletes the results that a step <see cref="Step.Frees"/>. A note of their keys is stored before the step's result and deleted
/// after them, so whoever finds both a note and its step's result finishes what a dead silo began.
/// </summary>
internal static class TransientResults
{
    public const string Notes = "freeing";

    /// <summary>Returns whether the step frees anything. It blocks.</summary>
    public static bool Note(ArtifactStore store, Step step)
    {
        string[] keys = [.. step.Frees(store).Select(freed => freed.Key).Distinct()];
        if (keys is [])
            return false;
        store.Write($"{Notes}/{step.Key}", stream => stream.WriteJson(keys));
        return true;
    }

    /// <summary>Acts on the note of a step whose result is stored, if it has one.</summary>
    public static async Task Free(ArtifactStore store, string key)
    {
        string[] keys;
        using (var note = await store.TryOpen($"{Notes}/{key}").ConfigureAwait(false))
        {
            if (note is null)
                return;
            keys = note.ReadJson<string[]>();
        }

        foreach (var freed in keys)
        {
            await store.Delete($"{ArtifactStore.Steps}/{freed}").ConfigureAwait(false);
            await store.Delete($"{ArtifactStore.Checkpoints}/{freed}").ConfigureAwait(false);
        }

        await store.Delete($"{Notes}/{key}").ConfigureAwait(false);
    }

    /// <summary>Acts on every note whose step has stored its result.</summary>
    public static async Task FreeLeftovers(ArtifactStore store)
    {
        foreach (var note in await store.List(Notes).ConfigureAwait(false))
        {
            var key = Path.GetFileName(note.Name);
            if (await store.Exists($"{ArtifactStore.Steps}/{key}").ConfigureAwait(false))
                await Free(store, key).ConfigureAwait(false);
        }
    }
}
