using System.Net;
using System.Security.Cryptography;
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

        AssertDownloadsAreThoseOfTheRelease("server", [Finished, FinishedCt], "");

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

    [SlowFact]
    public async Task Finished_studies_survive_a_cleaning_and_a_new_submission_and_are_never_computed_again()
    {
        Release.Copy("lone-server/store", scratch["store"]);
        string[] ids = [.. Checksums("lone-server").Select(line => line.Path.Split('/')[0]).Distinct()];
        Assert.Equal(2, ids.Length);
        using var silo = await new Silo(scratch.Folder, "upgraded", ["--store", "store", "--device", "cpu"]).Ready();
        async Task Download(string folder)
        {
            foreach (var id in ids)
            {
                var download = await silo.Command(scratch.Folder, "download", id, "--out", $"{folder}/{id}").Ends(0);
                Assert.Contains("results of release 0.1.0", download.Errors);
            }

            AssertDownloadsAreThoseOfTheRelease("lone-server", ids, $"{folder}/");
        }

        // Nothing has been downloaded yet, so the cleaning must find out for itself what the studies need.
        await silo.Command(scratch.Folder, "clean", "--min-age-hours", "0").Ends(0);
        await Download("cleaned");
        Assert.DoesNotContain("cbctgrid_steps_total", await silo.Http.GetStringAsync("metrics"));

        var again = await silo.Command(scratch.Folder, "run", Release.PathOf("studies/transport.yaml"), "--out", "anew").Ends(0);
        var newest = (await silo.Get("studies"))[0]!;
        var old = (string)newest["follows"]!;
        Assert.Contains(old, ids);
        Assert.DoesNotContain((string)newest["id"]!, ids);
        Assert.DoesNotContain("results of release 0.1.0", again.Errors);
        await silo.Command(scratch.Folder, "clean", "--remove", (string)newest["id"]!, "--min-age-hours", "0").Ends(0);
        await Download("later");

        var slice = await silo.Get($"studies/{old}/slices/orbits/flat/volume.nrrd?plane=axial");
        Assert.Equal(14, (int)slice["width"]!);

        Directory.Delete(scratch["store/steps"], recursive: true);
        var refused = await silo.Command(scratch.Folder, "download", old, "--out", "lost").Ends(2);
        Assert.Contains("cannot restore it", refused.Errors);
        Assert.Equal(HttpStatusCode.Gone, (await silo.Http.PostAsync($"api/v1/studies/{old}/resume", null)).StatusCode);
        Assert.False(Directory.Exists(scratch["store/steps"]), "It was computed again.");
    }

    private static IEnumerable<(string Path, string Sha256)> Checksums(string server) =>
        File.ReadLines(Release.PathOf($"{server}/downloads.sha256")).Select(line => (line[66..], line[..64]));

    private void AssertDownloadsAreThoseOfTheRelease(string server, string[] ids, string prefix)
    {
        var downloaded =
            from id in ids
            from file in Directory.GetFiles(scratch[prefix + id], "*", SearchOption.AllDirectories)
            let path = Path.GetRelativePath(scratch[prefix + id], file).Replace('\\', '/')
            where !path.StartsWith(".cbctgrid/", StringComparison.Ordinal)
            select ($"{id}/{path}", Convert.ToHexStringLower(SHA256.HashData(File.ReadAllBytes(file))));
        Assert.Equal(Checksums(server).Order(), downloaded.Order());
    }
}
