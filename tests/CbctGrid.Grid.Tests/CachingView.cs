using System.Collections.Concurrent;
using CbctGrid.Grid.Storage;

namespace CbctGrid.Grid.Tests;

/// <summary>
/// One machine's view of a network folder. A name that was absent stays absent, with all below it, until it is looked up anew. Listings
/// are true.
/// </summary>
/// <param name="root">The folder.</param>
/// <param name="ignoredLookUps">How many new look-ups of a name have no effect, as where only time helps.</param>
internal sealed class CachingView(string root, int ignoredLookUps = 0) : FolderView(root)
{
    private readonly ConcurrentDictionary<string, int> absent = [];

    protected override bool IsShared => true;

    protected override bool Finds(string path) => IsVisible(path);

    protected override FileStream? TryOpen(string path) => IsVisible(path) ? base.TryOpen(path) : null;

    protected override string[]? TryList(string folder) => IsVisible(folder) ? base.TryList(folder) : null;

    protected override void LookUpAnew(string path)
    {
        if (absent.TryGetValue(path, out var tries) && (absent[path] = tries + 1) > ignoredLookUps)
            absent.TryRemove(path, out _);
    }

    private bool IsVisible(string path)
    {
        if (path != Root && !IsVisible(Path.GetDirectoryName(path)!))
            return false;
        if (path != Root && !Path.Exists(path))
            absent.TryAdd(path, 0);
        return !absent.ContainsKey(path);
    }
}
