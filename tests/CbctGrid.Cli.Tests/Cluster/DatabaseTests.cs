using System.Net;
using CbctGrid.Core;
using CbctGrid.Grid.Database;
using CbctGrid.Grid.Grains;
using CbctGrid.Grid.Hosting;
using CbctGrid.Grid.Scheduling;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Npgsql;
using Orleans.Storage;

namespace CbctGrid.Cli.Tests.Cluster;

/// <summary>Our SQL, through Orleans' own providers.</summary>
[Collection(Postgres.Collection)]
public class DatabaseTests
{
    [Fact]
    public async Task Ten_silos_migrate_at_once_and_a_later_script_keeps_the_data_and_a_newer_schema_is_refused()
    {
        var database = new ClusterDatabase(await Postgres.NewDatabase());
        await Task.WhenAll(
            Enumerable.Range(0, 10).Select(_ => Task.Run(() => database.Migrate(ClusterDatabase.Scripts(), default)))
        );
        await Postgres.Scalar(database.ConnectionString, "insert into cluster values ('kept', 5)");
        await Assert.ThrowsAnyAsync<Exception>(() =>
            database.Migrate([.. ClusterDatabase.Scripts(), "drop table cluster cascade", "nonsense"], default)
        );
        await database.Migrate([.. ClusterDatabase.Scripts(), "alter table cluster add extra integer default 2"], default);
        Assert.Equal(7, await Postgres.Scalar(database.ConnectionString, "select version + extra from cluster"));
        Assert.Contains(
            "Upgrade",
            (await Assert.ThrowsAsync<InputException>(() => database.Migrate(ClusterDatabase.Scripts(), default))).Message
        );
    }

    [Fact]
    public async Task Membership_takes_one_writer_for_each_version()
    {
        using var host = await Providers();
        var table = host.Services.GetRequiredService<IMembershipTable>();
        await table.InitializeMembershipTableAsync(true, default);
        var start = new DateTime(2026, 1, 1, 0, 0, 0, DateTimeKind.Utc);
        var entries = Enumerable
            .Range(1, 8)
            .Select(port => new MembershipEntry
            {
                SiloAddress = SiloAddress.New(IPAddress.Loopback, port, 1),
                SiloName = $"{port}",
                HostName = "host",
                Status = SiloStatus.Joining,
                StartTime = start,
                IAmAliveTime = start,
            })
            .ToArray();
        Task<MembershipTableData> All() => table.ReadAllAsync(default);

        var empty = await All();
        Assert.Single(
            await Task.WhenAll(entries.Select(entry => table.InsertRowAsync(entry, empty.Version.Next(), default))),
            true
        );
        var one = await All();
        var (member, etag) = Assert.Single(one.Members);
        Assert.False(await table.InsertRowAsync(member, one.Version.Next(), default));
        var stranger = entries.First(entry => entry.SiloName != member.SiloName);
        Assert.False(await table.UpdateRowAsync(stranger, etag, one.Version.Next(), default));
        Assert.Empty((await table.ReadRowAsync(stranger.SiloAddress, default)).Members);
        Assert.Equal(1, (await All()).Version.Version);

        (member.Status, member.SuspectTimes) = (SiloStatus.Dead, [new(stranger.SiloAddress, start)]);
        Assert.Single(
            await Task.WhenAll(entries.Select(_ => table.UpdateRowAsync(member, etag, one.Version.Next(), default))),
            true
        );
        member.IAmAliveTime = start.AddHours(1);
        await table.UpdateIAmAliveAsync(member, default);
        var row = await table.ReadRowAsync(member.SiloAddress, default);
        var read = Assert.Single(row.Members).Item1;
        Assert.Equal(
            (2, SiloStatus.Dead, start.AddHours(1), stranger.SiloAddress),
            (row.Version.Version, read.Status, read.IAmAliveTime, read.SuspectTimes![0].Item1)
        );

        await table.CleanupDefunctSiloEntriesAsync(start.AddMinutes(30), default);
        Assert.Single((await All()).Members);
        await table.CleanupDefunctSiloEntriesAsync(start.AddHours(2), default);
        Assert.Empty((await All()).Members);
    }

    [Fact]
    public async Task State_and_reminders_refuse_a_stale_writer()
    {
        using var host = await Providers();
        await host.StartAsync();
        var (storage, id) = (
            host.Services.GetRequiredKeyedService<IGrainStorage>("Default"),
            GrainId.Create("study", "o'; drop table silo; --")
        );
        GrainState<StudyState> first = new(new() { Name = "first" }),
            second = new(new() { Name = "second" });
        await storage.WriteStateAsync("study", id, first);
        await Assert.ThrowsAsync<InconsistentStateException>(() => storage.WriteStateAsync("study", id, second));
        await storage.ReadStateAsync("study", id, second);
        Assert.Equal("first", second.State!.Name);
        await storage.WriteStateAsync("study", id, second);
        await Assert.ThrowsAsync<InconsistentStateException>(() => storage.WriteStateAsync("study", id, first));
        await Assert.ThrowsAsync<InconsistentStateException>(() => storage.ClearStateAsync("study", id, first));
        await storage.ClearStateAsync("study", id, second);
        await storage.ReadStateAsync("study", id, first);
        Assert.False(first.RecordExists);

        var (reminders, hash) = (host.Services.GetRequiredService<IReminderTable>(), id.GetUniformHashCode());
        var reminder = new ReminderEntry
        {
            GrainId = id,
            ReminderName = "resume",
            StartAt = DateTime.UtcNow.AddDays(1),
            Period = TimeSpan.FromDays(40),
        };
        var (old, current) = (await reminders.UpsertRow(reminder), await reminders.UpsertRow(reminder));
        Assert.Equal(TimeSpan.FromDays(40), Assert.Single((await reminders.ReadRows(hash - 1, hash)).Reminders).Period);
        Assert.Empty((await reminders.ReadRows(hash, hash - 1)).Reminders);
        Assert.Single((await reminders.ReadRows(hash + 2, hash + 1)).Reminders);
        Assert.False(await reminders.RemoveRow(id, "resume", old!));
        Assert.True(await reminders.RemoveRow(id, "resume", current!));
        await host.StopAsync();
    }

    [Theory]
    [InlineData("", true, 4)]
    [InlineData("maxpoolsize=9", true, 9)]
    [InlineData("Minimum Pool Size=6;", true, 6)]
    [InlineData("Pooling=false", false, 4)]
    public void The_pool_is_small_unless_the_connection_string_says_otherwise(string more, bool isPooled, int size)
    {
        var used = new NpgsqlConnectionStringBuilder(new ClusterDatabase($"Host=db;{more}").ConnectionString);
        Assert.Equal((isPooled, size), (used.Pooling, used.MaxPoolSize));
    }

    [SlowFact]
    public async Task A_hundred_studies_share_a_few_connections_which_recover_from_a_crash_and_close_when_idle()
    {
        var address = await Postgres.NewDatabase();
        using var host = await Providers(address);
        await host.StartAsync();
        var storage = host.Services.GetRequiredKeyedService<IGrainStorage>("Default");
        var states = Enumerable.Range(0, 100).Select(_ => new GrainState<StudyState>(new())).ToArray();
        Task SaveAll() =>
            Task.WhenAll(
                states.Select(
                    (state, n) => Retry.UntilDone(() => storage.WriteStateAsync("study", StudyGrain.IdOf($"{n}"), state), default)
                )
            );

        // Each row notes the server process that wrote it, and a connection has one process.
        await Postgres.Scalar(address, "alter table cbctgrid.grain_state add writer integer default pg_backend_pid()");
        await SaveAll();
        Assert.InRange((long)(await Postgres.Scalar(address, "select count(distinct writer) from cbctgrid.grain_state"))!, 1, 8);

        await SaveAll();
        Postgres.Restart();
        await SaveAll();
        Assert.Equal(100L, await Postgres.Scalar(address, "select count(*) from cbctgrid.grain_state where version = 3"));

        const string Open =
            "select count(*) from pg_stat_activity where datname = current_database() and backend_type = 'client backend'";
        await Tool.Until(async () => await Postgres.Scalar(address, Open) is 1L);
        await host.StopAsync();
    }

    private static async Task<IHost> Providers(string? address = null)
    {
        var database = new ClusterDatabase(address ?? await Postgres.NewDatabase());
        await database.Migrate(ClusterDatabase.Scripts(), default);
        var builder = Host.CreateEmptyApplicationBuilder(new());
        builder.UseOrleans(silo =>
            silo.UseDatabase(database, "test", new(IPAddress.Loopback, GridSilo.FreePort(IPAddress.Loopback)))
        );
        return builder.Build();
    }
}
