using System.Net;
using Amazon.S3;
using Amazon.S3.Model;
using CbctGrid.Grid.Storage;

namespace CbctGrid.Grid.Tests;

/// <summary>The store on a real S3 server.</summary>
public sealed class S3Tests(S3Server server) : IClassFixture<S3Server>, IDisposable
{
    private const int PartBytes = 5 << 20;

    private readonly Scratch scratch = new();
    private readonly string prefix = $"some/{Guid.NewGuid():N}/";

    public void Dispose() => scratch.Dispose();

    [SlowFact]
    public async Task It_keeps_the_contract_also_for_uploads_in_parts()
    {
        using var client = await server.Client();
        await StoreTests.CheckContract(new CachedBlobs(Blobs(client), scratch["cache"], 1000), scratch);
    }

    [SlowFact]
    public async Task A_missing_bucket_is_an_outage_and_not_an_empty_store()
    {
        using var client = await server.Client();
        var store = new ArtifactStore(new S3Blobs(client, "absent", "", scratch["staging"]));
        await Assert.ThrowsAsync<StoreUnavailableException>(() => store.TryOpen("steps/aa"));
    }

    [SlowTheory]
    [InlineData("steps/aa", 10, 'a')]
    [InlineData("steps/aa", PartBytes + 10, 'a')]
    [InlineData(ArtifactStore.Outputs + "/aa", 10, 'a')]
    [InlineData("checkpoints/aa", 10, 'b')]
    [InlineData("checkpoints/aa", PartBytes + 10, 'b')]
    public async Task Of_two_writers_that_race_the_first_wins_a_content_key_and_the_last_any_other(
        string name,
        int bytes,
        char winner
    )
    {
        using var first = await server.Client();
        using var straggler = new Interposed(await server.Endpoint(), _ => Commit(first, name, 'a', bytes));
        await Commit(straggler, name, 'b', bytes);
        Assert.Equal(new string(winner, bytes), await Read(first, name));
        Assert.Empty((await first.ListMultipartUploadsAsync(S3Server.Bucket)).MultipartUploads ?? []);
    }

    [SlowTheory]
    [InlineData(10)]
    [InlineData(PartBytes + 10)]
    public async Task A_write_that_meets_a_conflict_is_made_again(int bytes)
    {
        var writes = 0;
        using var client = new Interposed(await server.Endpoint(), _ =>
            ++writes == 1 ? Refuse(HttpStatusCode.Conflict) : Task.CompletedTask
        );
        await Commit(client, "steps/aa", 'a', bytes);
        Assert.Equal((2, new string('a', bytes)), (writes, await Read(client, "steps/aa")));
    }

    [SlowFact]
    public async Task On_a_server_without_conditional_writes_a_later_result_still_leaves_the_first()
    {
        using var client = new Interposed(await server.Endpoint(), condition =>
            condition is null ? Task.CompletedTask : Refuse(HttpStatusCode.NotImplemented)
        );
        await Commit(client, "steps/aa", 'a', 10);
        await Commit(client, "steps/aa", 'b', 10);
        Assert.Equal("aaaaaaaaaa", await Read(client, "steps/aa"));
    }

    private static Task Refuse(HttpStatusCode status) => throw new AmazonS3Exception("Refused.") { StatusCode = status };

    private S3Blobs Blobs(IAmazonS3 client) => new(client, S3Server.Bucket, prefix, scratch["staging"], PartBytes);

    private Task Commit(IAmazonS3 client, string name, char letter, int bytes) =>
        Blobs(client).Commit(scratch.Write($"{letter}", new string(letter, bytes)), name);

    private async Task<string> Read(IAmazonS3 client, string name)
    {
        using var reader = new StreamReader((await Blobs(client).Open(name))!);
        return await reader.ReadToEndAsync();
    }

    /// <summary>A client that calls a function with the write's condition, just before each request that would make a blob.</summary>
    private sealed class Interposed(string endpoint, Func<string?, Task> beforeWrite)
        : AmazonS3Client(S3Server.Key, S3Blobs.Config(endpoint, "us-east-1"))
    {
        public override async Task<PutObjectResponse> PutObjectAsync(
            PutObjectRequest request,
            CancellationToken cancellationToken
        )
        {
            await beforeWrite(request.IfNoneMatch);
            return await base.PutObjectAsync(request, cancellationToken);
        }

        public override async Task<CompleteMultipartUploadResponse> CompleteMultipartUploadAsync(
            CompleteMultipartUploadRequest request,
            CancellationToken cancellationToken
        )
        {
            await beforeWrite(request.IfNoneMatch);
            return await base.CompleteMultipartUploadAsync(request, cancellationToken);
        }
    }
}
