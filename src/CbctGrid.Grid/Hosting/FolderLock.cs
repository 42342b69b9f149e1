using CbctGrid.Core;
using CbctGrid.Grid.Storage;

namespace CbctGrid.Grid.Hosting;

/// <summary>Keeps a store without a database to one process. The system frees the lock when the process dies.</summary>
internal static class FolderLock
{
    /// <summary>Also clears away what a killed process left half written.</summary>
    public static IDisposable Take(string storeFolder, string nameForUser)
    {
        try
        {
            Directory.CreateDirectory(storeFolder);
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            throw new InputException($"{nameForUser} cannot be used as a folder: {e.Message}", e);
        }

        FileStream held;
        try
        {
            held = new(Path.Combine(storeFolder, "lock"), FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None);
        }
        catch (IOException e)
        {
            throw new InputException($"Another cbctgrid is using {nameForUser}. Wait for it, or choose another folder.", e);
        }

        var staging = new FolderBlobs(storeFolder).StagingFolder;
        if (Directory.Exists(staging))
            Directory.Delete(staging, recursive: true);
        return held;
    }
}
