using CbctGrid.Steps;

namespace CbctGrid.Grid.Storage;

/// <summary>A random name that a server gives its store, to tell it from an empty mount point and from any other store.</summary>
internal static class StoreIdentity
{
    public const string Name = "identity/store";

    /// <summary>Null if the store has none.</summary>
    public static async Task<string?> Of(ArtifactStore store)
    {
        using var stream = await store.TryOpen(Name);
        return stream?.ReadJson<string>();
    }

    /// <summary>Gives the store an identity, a new one unless one is named, and returns it.</summary>
    public static async Task<string> Give(ArtifactStore store, string? identity = null)
    {
        identity ??= Guid.NewGuid().ToString("N");
        await store.WriteAsync(Name, stream =>
        {
            stream.WriteJson(identity);
            return Task.CompletedTask;
        });
        return identity;
    }
}
