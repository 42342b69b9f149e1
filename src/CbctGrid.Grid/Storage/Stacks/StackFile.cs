using CbctGrid.Steps;

namespace CbctGrid.Grid.Storage.Stacks;

/// <summary>A run of a blob's bytes that lies in a <see cref="StackFile"/>.</summary>
/// <param name="Stack">The file's <see cref="StackFile.Id"/>.</param>
/// <param name="InStack">Where the run starts in that file.</param>
/// <param name="InBlob">Where it starts in the blob.</param>
/// <param name="Bytes">Its length.</param>
internal sealed record Piece(string Stack, long InStack, long InBlob, long Bytes)
{
    public bool Overlaps(Piece other) => InBlob < other.InBlob + other.Bytes && other.InBlob < InBlob + Bytes;
}

/// <summary>An output file that is a header, and then the floats of an array.</summary>
/// <param name="Path">Relative to the output folder.</param>
/// <param name="Header">All the bytes before the floats.</param>
/// <param name="Array">The floats.</param>
internal sealed record StackFile(string Path, byte[] Header, StoredArray Array)
{
    /// <summary>Names the content, wherever the file lies.</summary>
    public string Id =>
        field ??= Step.HashOf(
            new
            {
                Header,
                Parts = Array.Parts.Select(part => new
                {
                    part.Step.Key,
                    part.Skipped,
                    part.Count,
                }),
            }
        );

    public long Length => Header.Length + sizeof(float) * Array.Grid.Count;

    /// <summary>The blobs that it is made of, by name, and its piece of each.</summary>
    public IEnumerable<(string Blob, Piece Piece)> Pieces()
    {
        long inStack = Header.Length;
        foreach (var part in Array.Parts)
        {
            var inBlob = ArtifactStore.ContentStart + sizeof(float) * part.Skipped;
            yield return (ArtifactStore.NameOf(part.Step), new(Id, inStack, inBlob, sizeof(float) * part.Count));
            inStack += sizeof(float) * part.Count;
        }
    }
}
