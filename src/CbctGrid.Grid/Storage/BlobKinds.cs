namespace CbctGrid.Grid.Storage;

internal static class BlobKinds
{
    /// <summary>Whether a blob is named after what decides its content. The first one to be written under such a name stands.</summary>
    public static bool IsWrittenOnce(string name) =>
        Path.GetDirectoryName(name) is ArtifactStore.Steps or ArtifactStore.Inputs or ArtifactStore.Outputs;
}
