using CbctGrid.Grid.Storage;

namespace CbctGrid.Grid.Tests;

public sealed class StoreTests : IDisposable
{
    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public Task A_folder_keeps_the_contract() => CheckContract(new FolderBlobs(scratch["store"]), scratch);

    [Fact]
    public async Task The_cache_stays_within_its_size_and_never_serves_an_old_checkpoint()
    {
        var distant = new ArtifactStore(new FolderBlobs(scratch["store"]));
        var cached = new ArtifactStore(new CachedBlobs(distant.Blobs, scratch["cache"], 3500));
        foreach (var name in new[] { "steps/aa", "steps/bb", "steps/cc", "steps/aa", "steps/dd", "checkpoints/aa" })
        {
            distant.Write(name, stream => stream.Write(new byte[1000]));
            Assert.Equal(1000, (await Read(cached, name))!.Length);
            Assert.InRange(new DirectoryInfo(scratch["cache"]).GetFiles().Sum(file => file.Length), 1000, 3500);
        }

        Directory.Delete(scratch["store/steps"], recursive: true);
        distant.Write("checkpoints/aa", stream => stream.Write([7]));
        Assert.Equal([7], (await Read(cached, "checkpoints/aa"))!);
        Assert.NotNull(await Read(cached, "steps/aa"));
        Assert.Null(await Read(cached, "steps/bb"));
    }

    internal static async Task CheckContract(IBlobStore blobs, Scratch scratch)
    {
        var (store, content) = (new ArtifactStore(blobs), new byte[11 << 20]);
        new Random(1).NextBytes(content);
        Assert.False(await store.Exists("steps/large"));
        store.Write("steps/large", stream => stream.Write(content));
        store.Write("steps/empty", _ => { });
        Assert.True((await Read(store, "steps/large"))!.SequenceEqual(content));
        Assert.Empty((await Read(store, "steps/empty"))!);

        Assert.Throws<InvalidOperationException>(() => store.Write("steps/half", _ => throw new InvalidOperationException()));
        Assert.Equal(
            ["steps/empty", "steps/large"],
            (await blobs.List("steps").Select(blob => blob.Name).ToArrayAsync()).Order()
        );
        Assert.Empty(Directory.GetFiles(blobs.StagingFolder));

        await blobs.Delete("steps/large");
        await blobs.Commit(scratch.Write("damaged", "CbctGrid store 1 and then something that is no checksum"), "steps/large");
        Assert.Null(await Read(store, "steps/large"));
        Assert.False(await store.Exists("steps/large"));
    }

    private static async Task<byte[]?> Read(ArtifactStore store, string name)
    {
        using var stream = await store.TryOpen(name);
        return stream is null ? null : (await BinaryData.FromStreamAsync(stream)).ToArray();
    }
}
