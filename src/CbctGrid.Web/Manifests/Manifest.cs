using System.Text.Json;
using CbctGrid.Core;
using CbctGrid.Core.Volumes;
using CbctGrid.Results.Outputs;
using CbctGrid.Steps;

namespace CbctGrid.Web.Manifests;

/// <summary>A blob of the store, and its checksum when the manifest was made. A step that is computed again may get another.</summary>
internal sealed record KeptBlob(string Name, string Checksum);

/// <summary>A run of a file's bytes.</summary>
/// <param name="Blob">An index into <see cref="Manifest.Blobs"/>.</param>
/// <param name="Offset">Where the run starts in that blob's content.</param>
/// <param name="Bytes">Its length.</param>
internal sealed record Extent(int Blob, long Offset, long Bytes);

/// <summary>One file of the output folder.</summary>
/// <param name="Path">Relative to the folder.</param>
/// <param name="Extents">In order.</param>
/// <param name="Grid">Of a volume, whose voxels end the file; else null.</param>
internal sealed record KeptFile(string Path, IReadOnlyList<Extent> Extents, VoxelGrid? Grid);

/// <summary>Where every byte of a study's output folder lies in the store. Reading it needs no plan, so any later build can.</summary>
internal sealed record Manifest(int Version, StudySummary Summary, IReadOnlyList<KeptBlob> Blobs, IReadOnlyList<KeptFile> Files)
{
    public const int CurrentVersion = 1;

    public static Manifest Read(Stream stream)
    {
        using var json = JsonDocument.Parse(stream);
        if (json.RootElement.GetProperty("version").GetInt32() > CurrentVersion)
            throw new InputException("This study was finished by a newer CbctGrid. Upgrade this server.");
        return json.Deserialize<Manifest>(StoredJson.Options)!;
    }

    public byte[] ToBytes() => JsonSerializer.SerializeToUtf8Bytes(this, StoredJson.Options);
}
