using System.IO.Hashing;
using CbctGrid.Core;
using CbctGrid.Core.Volumes;
using CbctGrid.Steps;

namespace CbctGrid.Grid.Storage;

/// <summary>The store cannot be written or reached just now. It may well be later.</summary>
internal sealed class StoreUnavailableException(string message, Exception cause) : IOException(message, cause);

/// <summary>
/// Stored files by content: a mark with the format's version, the content, and a checksum. One that fails its checksum is
/// deleted and reported as missing, so damage costs a recomputation and never a wrong result.
/// </summary>
internal sealed class ArtifactStore(IBlobStore blobs) : IStepResults
{
    public const string Steps = "steps";
    public const string Checkpoints = "checkpoints";
    public const string Inputs = "inputs";
    public const string Studies = "studies";

    /// <summary>The manifests of studies that have ended, and the bytes of their output that no step holds.</summary>
    public const string Outputs = "outputs";

    private const int ChecksumBytes = 16;

    private readonly CheckedFiles checkedFiles = new();

    public IBlobStore Blobs => blobs;

    /// <summary>Where the content starts in a blob.</summary>
    public static int ContentStart => Mark.Length;

    private static ReadOnlySpan<byte> Mark => "CbctGrid store 1"u8;

    public static string NameOf(Step step) => $"{Steps}/{step.Key}";

    /// <summary>Of the blob whose content this store has opened as the stream.</summary>
    public static string ChecksumOf(Stream content) => Convert.ToHexStringLower(((StreamWindow)content).ReadAfter(ChecksumBytes));

    // Those that take a step or a volume block, and are for compute threads and for small reads.
    public bool Has(Step step) => Exists(NameOf(step)).GetAwaiter().GetResult();

    public Stream Open(Step step) => Open(NameOf(step)).GetAwaiter().GetResult();

    public Stream? CheckpointOf(Step step) => TryOpen($"{Checkpoints}/{step.Key}").GetAwaiter().GetResult();

    public Stream Open(InputVolume input)
    {
        var stream = TryOpen(StudyCatalog.NameOf(input)).GetAwaiter().GetResult();
        if (stream?.Length == sizeof(float) * input.Grid.Count)
            return stream;
        stream?.Dispose();
        throw new InputException(
            "A volume of this study is missing from the store, or was damaged. Submit the study again; finished steps are kept."
        );
    }

    public Volume Read(InputVolume input)
    {
        using var stream = Open(input);
        return new(input.Grid, stream.ReadFloats(input.Grid.Count));
    }

    public Task<bool> Exists(string name) => Reaching(() => blobs.Exists(name));

    public Task Delete(string name) =>
        Reaching(async () =>
        {
            await blobs.Delete(name).ConfigureAwait(false);
            return true;
        });

    public Task<BlobInfo[]> List(string kind) => Reaching(() => blobs.List(kind).ToArrayAsync().AsTask());

    public async Task<Stream> Open(string name) =>
        await TryOpen(name).ConfigureAwait(false) ?? throw new MissingResultException($"{name} is missing from the store.");

    /// <summary>The content, once its checksum is found right; null if it is absent or damaged.</summary>
    public async Task<Stream?> TryOpen(string name)
    {
        // A file that another machine replaces just now can look damaged once.
        for (var looks = 0; looks < 2; looks++)
        {
            if (await Reaching(() => blobs.Open(name)).ConfigureAwait(false) is not { } file)
                return null;
            var isIntact = false;
            try
            {
                isIntact = checkedFiles.IsIntact(file, IsIntact);
                if (isIntact)
                    return new StreamWindow(file, Mark.Length, file.Length - Mark.Length - ChecksumBytes);
            }
            catch (EndOfStreamException)
            {
                // It is shorter than its length.
            }
            catch (Exception e) when (e is IOException or UnauthorizedAccessException)
            {
                // A handle goes stale when another machine deletes or replaces its file. A new one tells which.
                if (looks > 0)
                    throw e as StoreUnavailableException ?? new($"The store cannot be read: {e.Message}", e);
            }
            finally
            {
                if (!isIntact)
                    await file.DisposeAsync().ConfigureAwait(false);
            }
        }

        await Delete(name).ConfigureAwait(false);
        return null;
    }

    /// <summary>Stores what a function writes. If it throws, nothing is stored.</summary>
    public async Task WriteAsync(string name, Func<Stream, Task> write)
    {
        string? staged = null;
        try
        {
            staged = Path.Combine(Directory.CreateDirectory(blobs.StagingFolder).FullName, Guid.NewGuid().ToString("N"));
            using (var file = blobs.Stage(staged, name))
            {
                file.Write(Mark);
                await write(file).ConfigureAwait(false);
                file.Write(Checksum(file, file.Length));
            }

            await blobs.Commit(staged, name).ConfigureAwait(false);
        }
        catch (Exception e) when (IsOutage(e) && e is not EndOfStreamException)
        {
            throw new StoreUnavailableException($"The store cannot be written: {e.Message}", e);
        }
        finally
        {
            if (File.Exists(staged))
                File.Delete(staged);
        }
    }

    /// <summary>Runs the function on the calling thread, and blocks.</summary>
    public void Write(string name, Action<Stream> write) =>
        WriteAsync(name, stream =>
            {
                write(stream);
                return Task.CompletedTask;
            })
            .GetAwaiter()
            .GetResult();

    private static bool IsOutage(Exception e) =>
        e is (IOException or UnauthorizedAccessException) and not StoreUnavailableException;

    private static async Task<T> Reaching<T>(Func<Task<T>> action)
    {
        try
        {
            return await action().ConfigureAwait(false);
        }
        catch (Exception e) when (IsOutage(e))
        {
            throw new StoreUnavailableException($"The store cannot be read: {e.Message}", e);
        }
    }

    private static bool IsIntact(Stream file)
    {
        if (file.Length < Mark.Length + ChecksumBytes)
            return false;
        Span<byte> mark = stackalloc byte[Mark.Length];
        Span<byte> stored = stackalloc byte[ChecksumBytes];
        file.ReadExactly(mark);
        var computed = Checksum(file, file.Length - ChecksumBytes);
        file.ReadExactly(stored);
        if (!stored.SequenceEqual(computed))
            return false;
        if (!mark.SequenceEqual(Mark))
            throw new InputException("The store was written by a newer CbctGrid. Upgrade this one.");
        return true;
    }

    /// <summary>Of the first bytes of a file, which is left just after them.</summary>
    private static byte[] Checksum(Stream file, long length)
    {
        var hash = new XxHash128();
        hash.Append(new StreamWindow(file, 0, length));
        return hash.GetCurrentHash();
    }
}
