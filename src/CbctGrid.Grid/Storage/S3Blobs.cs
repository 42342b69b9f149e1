using System.Net;
using Amazon.Runtime;
using Amazon.S3;
using Amazon.S3.Model;

namespace CbctGrid.Grid.Storage;

/// <summary>Blobs in an S3 bucket. Its streams cannot seek, so it is used behind <see cref="CachedBlobs"/>.</summary>
internal sealed class S3Blobs(IAmazonS3 s3, string bucket, string prefix, string stagingFolder, long partBytes = 256 << 20)
    : IBlobStore
{
    private const int MaxAttempts = 4;

    private volatile bool refusesConditions;

    public string StagingFolder => stagingFolder;

    /// <param name="location">s3://bucket/prefix.</param>
    /// <param name="endpoint">Of a server other than Amazon's.</param>
    /// <param name="region">Its region.</param>
    /// <param name="credentials">Null to let the SDK search, which includes asking the cloud's metadata service.</param>
    /// <param name="stagingFolder">A local folder.</param>
    public static S3Blobs Connect(
        Uri location,
        string? endpoint,
        string region,
        AWSCredentials? credentials,
        string stagingFolder
    ) =>
        new(
            Client(endpoint, region, credentials),
            location.Host,
            location.AbsolutePath.Trim('/') is { Length: > 0 } path ? path + "/" : "",
            stagingFolder
        );

    public static AmazonS3Client Client(string? endpoint, string region, AWSCredentials? credentials) =>
        credentials is null ? new(Config(endpoint, region)) : new(credentials, Config(endpoint, region));

    public static AmazonS3Config Config(string? endpoint, string region)
    {
        // We checksum the content ourselves, and many S3 servers do not understand the SDK's trailing checksums.
        var config = new AmazonS3Config
        {
            RequestChecksumCalculation = RequestChecksumCalculation.WHEN_REQUIRED,
            ResponseChecksumValidation = ResponseChecksumValidation.WHEN_REQUIRED,
            RegionEndpoint = Amazon.RegionEndpoint.GetBySystemName(region),
        };
        if (endpoint is not null)
            (config.ServiceURL, config.AuthenticationRegion, config.ForcePathStyle) = (endpoint, region, true);
        return config;
    }

    public async Task<bool> Exists(string name) =>
        await Call(() => s3.GetObjectMetadataAsync(bucket, prefix + name), mayBeAbsent: true).ConfigureAwait(false) is not null;

    public async Task<Stream?> Open(string name) =>
        (await Call(() => s3.GetObjectAsync(bucket, prefix + name), mayBeAbsent: true).ConfigureAwait(false))?.ResponseStream;

    public async Task Commit(string stagedPath, string name)
    {
        if (!BlobKinds.IsWrittenOnce(name))
        {
            await Call(() => Upload(stagedPath, name, ifNoneMatch: null)).ConfigureAwait(false);
            return;
        }

        // Looking first saves the upload, and is all that protects the first blob on a server without conditional writes.
        for (var attempt = 1; !await Exists(name).ConfigureAwait(false); attempt++)
        {
            try
            {
                await Call(() => Upload(stagedPath, name, refusesConditions ? null : "*")).ConfigureAwait(false);
                return;
            }
            catch (IOException e) when (StatusOf(e) == HttpStatusCode.PreconditionFailed)
            {
                return;
            }
            catch (IOException e) when (StatusOf(e) == HttpStatusCode.NotImplemented && attempt < MaxAttempts)
            {
                refusesConditions = true;
            }
            catch (IOException e) when (StatusOf(e) == HttpStatusCode.Conflict && attempt < MaxAttempts)
            {
                // Another write or a deletion of this name was under way.
            }
        }
    }

    public Task Delete(string name) => Call(() => s3.DeleteObjectAsync(bucket, prefix + name));

    public async IAsyncEnumerable<BlobInfo> List(string kind)
    {
        var request = new ListObjectsV2Request { BucketName = bucket, Prefix = $"{prefix}{kind}/" };
        do
        {
            var page = (await Call(() => s3.ListObjectsV2Async(request)).ConfigureAwait(false))!;
            foreach (var blob in page.S3Objects ?? [])
                yield return new(
                    blob.Key[prefix.Length..],
                    blob.Size ?? 0,
                    blob.LastModified?.ToUniversalTime() ?? DateTime.UtcNow
                );
            request.ContinuationToken = page.IsTruncated is true ? page.NextContinuationToken : null;
        } while (request.ContinuationToken is not null);
    }

    private static HttpStatusCode? StatusOf(IOException e) => (e.InnerException as AmazonS3Exception)?.StatusCode;

    private static async Task<T?> Call<T>(Func<Task<T>> request, bool mayBeAbsent = false)
        where T : class
    {
        try
        {
            return await request().ConfigureAwait(false);
        }
        catch (AmazonS3Exception e)
            when (mayBeAbsent && e is { StatusCode: HttpStatusCode.NotFound, ErrorCode: not "NoSuchBucket" })
        {
            return null;
        }
        catch (Exception e)
            when (e
                    is AmazonServiceException
                        or AmazonClientException
                        or HttpRequestException
                        or TimeoutException
                        or OperationCanceledException
            )
        {
            // Why a role could not be assumed is only in the innermost message.
            var cause = e.GetBaseException().Message;
            throw new IOException(
                e.Message.Contains(cause, StringComparison.Ordinal) ? $"S3: {e.Message}" : $"S3: {e.Message}: {cause}",
                e
            );
        }
    }

    private async Task<AmazonWebServiceResponse> Upload(string path, string name, string? ifNoneMatch)
    {
        if (new FileInfo(path).Length > partBytes)
            return await UploadInParts(path, prefix + name, ifNoneMatch).ConfigureAwait(false);
        var request = new PutObjectRequest
        {
            BucketName = bucket,
            Key = prefix + name,
            FilePath = path,
            UseChunkEncoding = false,
            IfNoneMatch = ifNoneMatch,
        };
        return await s3.PutObjectAsync(request).ConfigureAwait(false);
    }

    /// <summary>
    /// One request takes at most 5 GB. The SDK's own helper for this insists on chunked encoding, which some servers corrupt.
    /// </summary>
    private async Task<CompleteMultipartUploadResponse> UploadInParts(string path, string key, string? ifNoneMatch)
    {
        var upload = (await s3.InitiateMultipartUploadAsync(bucket, key).ConfigureAwait(false)).UploadId;
        var length = new FileInfo(path).Length;
        var parts = new List<PartETag>();
        try
        {
            for (var start = 0L; start < length; start += partBytes)
            {
                var part = new UploadPartRequest
                {
                    BucketName = bucket,
                    Key = key,
                    UploadId = upload,
                    PartNumber = parts.Count + 1,
                    FilePath = path,
                    FilePosition = start,
                    PartSize = Math.Min(partBytes, length - start),
                    UseChunkEncoding = false,
                };
                parts.Add(new(parts.Count + 1, (await s3.UploadPartAsync(part).ConfigureAwait(false)).ETag));
            }

            return await s3.CompleteMultipartUploadAsync(
                    new()
                    {
                        BucketName = bucket,
                        Key = key,
                        UploadId = upload,
                        PartETags = parts,
                        IfNoneMatch = ifNoneMatch,
                    }
                )
                .ConfigureAwait(false);
        }
        catch
        {
            // The parts of an upload that is neither completed nor aborted are kept, and paid for.
            await ((Task)s3.AbortMultipartUploadAsync(bucket, key, upload)).ConfigureAwait(
                ConfigureAwaitOptions.SuppressThrowing
            );
            throw;
        }
    }
}
