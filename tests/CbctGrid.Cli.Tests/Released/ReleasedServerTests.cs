using CbctGrid.Cli.Tests.Cluster;
using Silo = CbctGrid.Cli.Tests.Cluster.Silo;

namespace CbctGrid.Cli.Tests.Released;

/// <summary>An upgrade: this build starts on the store and the database that a server of the release left.</summary>
[Collection(Postgres.Collection)]
public sealed class ReleasedServerTests : IDisposable
{
    private const string Finished = "ae0a40c3ed933a99a54b";
    private const string FinishedCt = "bedaacca848d10b5ab22";
    private const string Unfinished = "01d23984aff973661b62";

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [SlowFact]
    public async Task The_studies_of_a_released_server_are_listed_resumed_and_downloaded()
    {
        var database = await Postgres.NewDatabase();
        await Postgres.Scalar(database, await File.ReadAllTextAsync(Release.PathOf("server/database.sql")));
        Release.Copy("server/store", scratch["store"]);
        await new StoredCheckpoint(scratch["store"]).MarkResidual();
        using var silo = new Silo(
            scratch.Folder,
            "upgraded",
            ["--store", "store", "--device", "cpu"],
            ("CBCTGRID_DATABASE", database),
            ("CBCTGRID_TOKEN", Silo.Token)
        );
        await silo.Ready();

        var status = (await silo.Command(scratch.Folder, "status").Ends(0)).Output;
        Assert.Equal("finished", (string?)(await silo.Get($"studies/{Finished}"))["phase"]);
        foreach (var id in new[] { Finished, FinishedCt, Unfinished })
        {
            Assert.Contains(id, status);
            await silo.Command(scratch.Folder, "download", id, "--out", id).Ends(0);
            Assert.Equal(1, (int?)Tool.Results(scratch[id])["orbits"]![0]!["rank"]);
            Assert.NotNull(Tool.Results(scratch[id])["provenance"]!["timings"]!["by_silo"]!["silo"]);
        }

        // The counts are those of the release's own run, so nothing was computed again.
        Assert.Equal(2, Kept.Steps(scratch[Finished], "projection"));
        Assert.Equal(2, Kept.Steps(scratch[Finished], "reconstruction"));
        Kept.AssertSameVolume(Release.PathOf("finished/orbits/flat/volume.nrrd"), scratch[$"{Finished}/orbits/flat/volume.nrrd"]);

        // The CT's voxels are only in the store, and its bone must be in the image.
        var ct = Formats.VolumeFormats.Open(scratch[$"{FinishedCt}/orbits/flat/volume.nrrd"]).Read();
        var water = (double)Tool.Results(scratch[FinishedCt])["orbits"]![0]!["water_per_mm"]!;
        Assert.InRange(ct.Values.Max() / water, 1, 2.5);

        StoredCheckpoint.AssertResidualIsMarked(scratch[Unfinished]);
        Kept.AssertSameVolume(
            Release.PathOf("interrupted/sirt-uninterrupted.nrrd"),
            scratch[$"{Unfinished}/orbits/flat/volume.nrrd"]
        );
    }
}
