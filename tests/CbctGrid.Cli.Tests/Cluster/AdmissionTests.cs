using System.Net;
using System.Net.Sockets;
using CbctGrid.Grid.Database;
using CbctGrid.Grid.Storage;
using Npgsql;

namespace CbctGrid.Cli.Tests.Cluster;

[Collection(Postgres.Collection)]
public sealed class AdmissionTests : IDisposable
{
    private const string Study = """
        scanner: {preset: zeego, detector: {binning: 60}, beam: {energy_kev: 60}}
        phantom: {preset: water-cylinder}
        orbits: [{name: flat, type: circle, views: 4}]
        """;

    private readonly Scratch scratch = new();
    private readonly List<IDisposable> started = [];
    private string database = "";

    public void Dispose()
    {
        started.ForEach(each => each.Dispose());
        scratch.Dispose();
    }

    [Fact]
    public async Task Of_two_builds_that_start_at_once_only_one_gets_in()
    {
        database = await Postgres.NewDatabase();
        var outcomes = await Task.WhenAll(
            Enumerable
                .Range(0, 8)
                .Select(silo => Task.Run(() => Record.ExceptionAsync(() => Enter($"b{silo % 2}", silo + 1)).AsTask()))
        );
        var admitted = Enumerable.Range(0, 8).Where(silo => outcomes[silo] is null).ToArray();
        Assert.Equal(4, admitted.Length);
        Assert.Single(admitted.Select(silo => silo % 2).Distinct());
        Assert.All(outcomes.OfType<Exception>(), refusal =>
            Assert.Matches("is build b. of CbctGrid.* runs build b. at 127.0.0.1:", refusal.Message)
        );
    }

    [Fact]
    public async Task A_live_silo_of_the_first_release_keeps_this_build_out_and_a_dead_one_does_not()
    {
        database = await Postgres.NewDatabase();
        await new ClusterDatabase(database).Migrate([ClusterDatabase.Scripts()[0]], default);
        using var old = new TcpListener(IPAddress.Loopback, 0);
        old.Start();
        var port = ((IPEndPoint)old.LocalEndpoint).Port;
        await JoinUnasked(port, generation: 1);

        var refusal = await Assert.ThrowsAsync<IOException>(() => Enter("new", 1));
        Assert.Contains($"runs an earlier build at 127.0.0.1:{port}", refusal.Message);
        Assert.Equal(1, await Postgres.Scalar(database, "select max(version) from cbctgrid.schema_version"));

        // Its row still says that it is active.
        old.Stop();
        await Enter("new", 1);
        var late = await Assert.ThrowsAsync<PostgresException>(() => JoinUnasked(port, generation: 2));
        Assert.Contains("runs another build", late.Message);
    }

    [Fact]
    public async Task Neither_a_silo_that_died_while_it_joined_nor_a_stranger_on_an_old_port_blocks_an_upgrade_for_ever()
    {
        database = await Postgres.NewDatabase();
        using var stranger = new TcpListener(IPAddress.Loopback, 0);
        stranger.Start();
        var port = ((IPEndPoint)stranger.LocalEndpoint).Port;
        await Enter("old", port, bytes: 9000);
        await Assert.ThrowsAsync<IOException>(() => Enter("new", 1));
        await JoinUnasked(port, generation: 1);
        await Postgres.Scalar(database, "update cbctgrid.arrival set arrived = now() - interval '61 seconds'");
        await Assert.ThrowsAsync<IOException>(() => Enter("new", 1));
        await Postgres.Scalar(database, "update cbctgrid.silo set last_alive = now() - interval '16 minutes'");

        // The small silo that starts first knows that a large one may follow.
        Assert.Equal(9000, await Enter("new", 1, bytes: 10));
    }

    [SlowFact]
    public async Task A_silo_stays_out_with_another_build_or_without_the_store_and_leaves_when_it_alone_loses_the_store()
    {
        database = await Postgres.NewDatabase();
        Directory.CreateDirectory(scratch["store"]);
        Directory.CreateDirectory(scratch["empty"]);
        var sound = await Start("sound", "store").Ready();
        var id = await sound.Submit(Study);

        var unmounted = await Start("unmounted", "empty").Process.Ends(1);
        Assert.Contains("Is its file system mounted", unmounted.Errors);

        Directory.CreateSymbolicLink(scratch["mount"], scratch["store"]);
        var failing = await Start("failing", "mount").Ready();
        Assert.Equal(id, (string)(await failing.Get("studies"))[0]!["id"]!);
        Directory.Delete(scratch["mount"]);
        Directory.CreateSymbolicLink(scratch["mount"], scratch["empty"]);
        Assert.Equal(HttpStatusCode.ServiceUnavailable, (await failing.Http.GetAsync("readyz")).StatusCode);
        Assert.Equal(HttpStatusCode.ServiceUnavailable, (await failing.Http.GetAsync("api/v1/studies")).StatusCode);
        var later = await sound.Submit(Study.Replace("views: 4", "views: 5", StringComparison.Ordinal));

        await Postgres.Scalar(database, "update cbctgrid.cluster_setup set build = 'another'");
        Assert.Contains("runs build another at 127.0.0.1:", (await Start("upgraded", "store").Process.Ends(1)).Errors);

        Assert.Contains("others reach the store", (await failing.Process.Ends(1)).Errors);
        await Tool.Until(async () => (string)(await sound.Get($"studies/{later}"))["phase"]! != "running");
        Assert.Equal("finished", (string)(await sound.Get($"studies/{later}"))["phase"]!);

        // With no silo left to compare with, the cluster's studies still tell its store from an empty folder.
        sound.Process.Kill();
        Assert.Contains("Is its file system mounted", (await Start("alone", "empty").Process.Ends(1)).Errors);
        Assert.Empty(Directory.GetFileSystemEntries(scratch["empty"]));
    }

    private Silo Start(string name, string store)
    {
        var silo = new Silo(
            scratch.Folder,
            name,
            ["--store", store],
            ("CBCTGRID_DATABASE", database),
            ("CBCTGRID_TOKEN", Silo.Token)
        );
        started.Add(silo);
        return silo;
    }

    private Task<long> Enter(string build, int port, long bytes = 0) =>
        new ClusterDoor(new(database), "test", new(new(IPAddress.Loopback, port), build, bytes)).Enter(
            new(new FolderBlobs(scratch["store"])),
            Tool.Forever,
            default
        );

    /// <summary>As Orleans writes an active silo's row.</summary>
    private Task<object?> JoinUnasked(int port, int generation) =>
        Postgres.Scalar(
            database,
            "insert into cbctgrid.cluster values ('test') on conflict do nothing;"
                + $"insert into cbctgrid.silo values ('test', '127.0.0.1', {port}, {generation}, 'old', 'host', 3, 0, null, now(), now())"
        );
}
