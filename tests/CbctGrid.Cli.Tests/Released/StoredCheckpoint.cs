using System.Text.Json.Nodes;
using CbctGrid.Grid.Storage;
using CbctGrid.Steps;
using CbctGrid.Transport.Tallies;

namespace CbctGrid.Cli.Tests.Released;

/// <summary>
/// The one checkpoint in a copy of a released store. A step that starts anew gives the same result as one that resumes, so a test
/// puts a mark into the checkpoint, and looks for it in the result.
/// </summary>
internal sealed class StoredCheckpoint(string folder)
{
    private const double MarkedResidual = 0.123456;

    private readonly ArtifactStore store = new(new FolderBlobs(folder));

    private readonly string key = Path.GetFileName(
        Directory.GetFiles(Path.Combine(folder, ArtifactStore.Checkpoints), "*", SearchOption.AllDirectories).Single()
    );

    public static void AssertResidualIsMarked(string outputFolder)
    {
        var residuals = (JsonArray)Tool.Results(outputFolder)["orbits"]![0]!["curves"]!["residual"]!["y"]!;
        Assert.Equal(MarkedResidual, (double)residuals[0]!, 1e-6);
    }

    /// <summary>Replaces the residual of a reconstruction's first iteration, which later iterations do not use.</summary>
    public Task MarkResidual() =>
        Rewrite(
            (released, marked) =>
            {
                var residuals = released.ReadJson<double[]>();
                residuals[0] = MarkedResidual;
                marked.WriteJson(residuals);
            }
        );

    /// <summary>Adds to the emitted energy that a Monte Carlo job has counted.</summary>
    public Task MarkEmitted(ulong units) =>
        Rewrite(
            (released, marked) =>
            {
                marked.WriteJson(released.ReadJson<int>());
                var ledger = ReadLedger(released);
                ledger.Add((int)Ledger.Emitted, units);
                ledger.Write(new BinaryWriter(marked));
            }
        );

    /// <summary>The emitted energy in the result of the job, once it has finished.</summary>
    public async Task<double> FinalEmitted()
    {
        using var result = await store.Open($"{ArtifactStore.Steps}/{key}");
        return ReadLedger(result)[(int)Ledger.Emitted];
    }

    private static Counters ReadLedger(Stream tallies)
    {
        var ledger = new Counters(Enum.GetValues<Ledger>().Length);
        ledger.Add(new BinaryReader(tallies));
        return ledger;
    }

    /// <summary>All that the function does not read stays as it is.</summary>
    private async Task Rewrite(Action<Stream, Stream> changeStart)
    {
        var name = $"{ArtifactStore.Checkpoints}/{key}";
        var marked = new MemoryStream();
        using (var released = await store.Open(name))
        {
            changeStart(released, marked);
            await released.CopyToAsync(marked);
        }

        await store.WriteAsync(name, file => file.WriteAsync(marked.ToArray()).AsTask());
    }
}
