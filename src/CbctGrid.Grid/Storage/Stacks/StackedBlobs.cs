using System.Collections.Concurrent;
using System.Text.Json;
using CbctGrid.Steps;

namespace CbctGrid.Grid.Storage.Stacks;

/// <summary>
/// The store of an output folder, which holds a large stack of projections once. Steps write their floats straight into the stack's
/// file, and that file is moved to the output folder when the study ends. What stays in the store of such a result is a line that lists
/// its pieces, and the bytes that lie in none. Those include its checksum, so a file that the user has edited, replaced or deleted costs a
/// recomputation and never a wrong result. One process at a time may use it.
/// </summary>
/// <param name="storeFolder">The store.</param>
/// <param name="outputPathOf">See <see cref="StackShelf"/>.</param>
/// <param name="wanted">The study's stack files, as far as they are known by now. The list may only grow.</param>
internal sealed class StackedBlobs(string storeFolder, Func<string, string> outputPathOf, Func<IReadOnlyList<StackFile>> wanted)
    : IBlobStore
{
    private const string Pieced = "pieced";
    private const int Version = 1;

    private readonly FolderBlobs blobs = new(storeFolder);
    private readonly StackShelf shelf = new(Path.Combine(storeFolder, "stacks"), outputPathOf);
    private readonly ConcurrentDictionary<string, bool> stagedInPieces = [];
    private readonly Lock gate = new();

    /// <summary>By the name of their blob.</summary>
    private readonly Dictionary<string, Piece[]> planned = [];
    private int stacksPlanned;

    public string StagingFolder => blobs.StagingFolder;

    public async Task<bool> Exists(string name) =>
        await blobs.Exists(name) || (IsStep(name) && await blobs.Exists(PiecedName(name)));

    public async Task<Stream?> Open(string name) => await blobs.Open(name) ?? (IsStep(name) ? await OpenPieced(name) : null);

    public Stream Stage(string stagedPath, string name)
    {
        var pieces = PlannedPieces(name);
        var file = new FileStream(stagedPath, FileMode.CreateNew);
        if (pieces is [])
            return file;
        PiecedStream? stream = null;
        try
        {
            file.Write(JsonSerializer.SerializeToUtf8Bytes(new Layout(Version, pieces), StoredJson.Options));
            file.WriteByte((byte)'\n');
            stream = new(file);
            DisownLent(pieces).GetAwaiter().GetResult();
            foreach (var piece in pieces)
                stream.Add(piece, shelf.OpenToWrite(piece.Stack));
            stagedInPieces[stagedPath] = true;
            return stream;
        }
        catch
        {
            (stream ?? (Stream)file).Dispose();
            throw;
        }
    }

    public Task Commit(string stagedPath, string name) =>
        blobs.Commit(stagedPath, stagedInPieces.TryRemove(stagedPath, out _) ? PiecedName(name) : name);

    /// <summary>A lent file that has lost one of its pieces is given up whole, since it is never written into.</summary>
    public async Task Delete(string name)
    {
        await blobs.Delete(name);
        if (!IsStep(name))
            return;
        await DisownLent(await StoredPieces(name));
        await blobs.Delete(PiecedName(name));
    }

    public IAsyncEnumerable<BlobInfo> List(string kind) => blobs.List(kind);

    /// <summary>Forgets the results whose lent files have changed, so that a run finds them all missing at once.</summary>
    public async Task CheckLent()
    {
        foreach (var name in await BlobsIn(shelf.Lent()))
            await IsIntact(name);
    }

    /// <summary>Brings the lent files back, before the output folder is written anew.</summary>
    public void TakeBack()
    {
        foreach (var id in shelf.Lent())
            shelf.TakeBack(id);
    }

    /// <summary>The files that hold all their floats intact, by their path. Each may be given to <see cref="Lend"/> once.</summary>
    public async Task<Dictionary<string, StackFile>> Complete()
    {
        var stacks = wanted().DistinctBy(stack => stack.Id).Where(stack => shelf.IsAtHome(stack.Id)).ToArray();
        var stored = new Dictionary<string, Piece[]>();
        foreach (var name in stacks.SelectMany(stack => stack.Pieces()).Select(each => each.Blob).Distinct())
            stored[name] = !await blobs.Exists(name) && await IsIntact(name) ? await StoredPieces(name) : [];
        return stacks
            .Where(stack => stack.Pieces().All(each => stored[each.Blob].Contains(each.Piece)))
            .ToDictionary(stack => stack.Path);
    }

    public void Lend(StackFile stack) => shelf.Lend(stack);

    private static bool IsStep(string name) => name.StartsWith($"{ArtifactStore.Steps}/", StringComparison.Ordinal);

    private static string PiecedName(string name) => $"{Pieced}/{Path.GetFileName(name)}";

    /// <summary>Leaves the stream after the line. None if the line is damaged, or of a later version.</summary>
    private static Piece[] ReadPieces(Stream stream)
    {
        var line = new List<byte>();
        for (var next = stream.ReadByte(); next is not ('\n' or -1); next = stream.ReadByte())
            line.Add((byte)next);
        try
        {
            return JsonSerializer.Deserialize<Layout>([.. line], StoredJson.Options) is { Version: Version } layout
                ? layout.Pieces
                : [];
        }
        catch (JsonException)
        {
            return [];
        }
    }

    private async Task<Stream?> OpenPieced(string name)
    {
        if (await blobs.Open(PiecedName(name)) is not FileStream rest)
            return null;
        var pieces = ReadPieces(rest);
        var stream = new PiecedStream(rest);
        var isWhole = pieces is not [];
        foreach (var piece in pieces)
        {
            var file = shelf.OpenToRead(piece.Stack);
            if (file is not null)
                stream.Add(piece, file);
            isWhole &= file is not null && piece.InStack >= 0 && RandomAccess.GetLength(file) >= piece.InStack + piece.Bytes;
        }

        if (isWhole)
            return stream;
        await stream.DisposeAsync();
        await Delete(name);
        return null;
    }

    /// <summary>A result that is not is deleted.</summary>
    private async Task<bool> IsIntact(string name)
    {
        using var content = await new ArtifactStore(this).TryOpen(name);
        return content is not null;
    }

    private async Task<Piece[]> StoredPieces(string name)
    {
        using var stream = await blobs.Open(PiecedName(name));
        return stream is null ? [] : ReadPieces(stream);
    }

    /// <summary>The names of the results that have a piece in one of some files.</summary>
    private async Task<List<string>> BlobsIn(IReadOnlyList<string> stacks)
    {
        var names = new List<string>();
        foreach (var blob in stacks is [] ? [] : await blobs.List(Pieced).ToArrayAsync())
        {
            var name = $"{ArtifactStore.Steps}/{Path.GetFileName(blob.Name)}";
            if ((await StoredPieces(name)).Any(piece => stacks.Contains(piece.Stack)))
                names.Add(name);
        }

        return names;
    }

    /// <summary>Gives up those of the pieces' files that are lent, with every result in them.</summary>
    private async Task DisownLent(Piece[] pieces)
    {
        string[] lent = [.. pieces.Select(piece => piece.Stack).Where(shelf.IsLent)];
        foreach (var name in await BlobsIn(lent))
            await blobs.Delete(PiecedName(name));
        foreach (var id in lent)
            shelf.Disown(id);
    }

    /// <summary>In their order in the blob. Floats that two files share lie in the first, and the second is made by copying.</summary>
    private Piece[] PlannedPieces(string name)
    {
        if (!IsStep(name))
            return [];
        lock (gate)
        {
            Piece[] Of(string blob) => planned.GetValueOrDefault(blob, []);
            for (var stacks = wanted(); stacksPlanned < stacks.Count; stacksPlanned++)
            {
                var pieces = stacks[stacksPlanned].Pieces().ToArray();
                var isRepeated = pieces.DistinctBy(each => each.Blob).Count() < pieces.Length;
                if (isRepeated || pieces.Any(each => Of(each.Blob).Any(each.Piece.Overlaps)))
                    continue;
                foreach (var (blob, piece) in pieces)
                    planned[blob] = [.. Of(blob).Append(piece).OrderBy(each => each.InBlob)];
            }

            return Of(name);
        }
    }

    private sealed record Layout(int Version, Piece[] Pieces);
}
