using System.Net;
using System.Net.Sockets;
using CbctGrid.Grid.Storage;
using Npgsql;

namespace CbctGrid.Grid.Database;

/// <summary>A silo that wants to join.</summary>
/// <param name="Endpoint">Where other silos will reach it.</param>
/// <param name="Build">Its build of CbctGrid.</param>
/// <param name="MemoryBytes">Its budget, or 0 if it has no threads.</param>
internal sealed record Newcomer(IPEndPoint Endpoint, string Build, long MemoryBytes);

/// <summary>
/// Lets a silo into a cluster only with the cluster's build and the cluster's store. The first silo into a cluster where none is alive
/// sets the build. A refusal is an <see cref="IOException"/>, since it may pass, so that a supervisor starts the silo again.
/// </summary>
internal sealed class ClusterDoor(ClusterDatabase database, string clusterId, Newcomer newcomer)
{
    private const int DoorLock = 0x446F6F72;
    private const int MostNamesShown = 3;

    private static readonly TimeSpan ProbeTime = TimeSpan.FromSeconds(2);

    /// <summary>
    /// Brings the database up to date and announces the silo. Returns the largest budget among the cluster's silos of the last month.
    /// </summary>
    /// <param name="store">The newcomer's.</param>
    /// <param name="patience">For a database that is still starting, or busy with many newcomers.</param>
    /// <param name="cancellation">Stops it.</param>
    public async Task<long> Enter(ArtifactStore store, TimeSpan patience, CancellationToken cancellation)
    {
        for (var giveUp = DateTime.UtcNow + patience; ; await Task.Delay(TimeSpan.FromSeconds(1), cancellation))
        {
            try
            {
                // Checked before the migration too, since that would keep the other build's silos from restarting.
                await using (var look = await Session.Open(database, clusterId, newcomer.Endpoint, cancellation))
                    await CheckBuild(look, await Setup(look));
                await database.Prepare(patience, cancellation);
                await using var session = await Session.Open(database, clusterId, newcomer.Endpoint, cancellation);
                return await Admit(session, store);
            }
            catch (Exception e) when (e is NpgsqlException or SocketException)
            {
                if (e is PostgresException { IsTransient: false } refusal)
                    throw new Core.InputException(
                        $"PostgreSQL at {database.Description} refused: {refusal.MessageText}. Check the setting Database."
                    );
                if (DateTime.UtcNow > giveUp)
                    throw new IOException($"PostgreSQL at {database.Description} cannot be reached: {e.Message}");
            }
        }
    }

    /// <summary>The silo has joined, or has failed to. Without this its announcement lapses after a minute.</summary>
    public async Task Passed()
    {
        try
        {
            await using var session = await Session.Open(database, clusterId, newcomer.Endpoint, CancellationToken.None);
            await session.Rows("delete from arrival where (cluster_id, address, port) = (@cluster, @address, @port)");
            await session.Commit();
        }
        catch (Exception e) when (e is NpgsqlException or SocketException)
        {
            // It lapses.
        }
    }

    private static async Task<ClusterSetup?> Setup(Session session) =>
        await session.HasTable("cluster_setup")
        && await session.Rows("select build, store from cluster_setup where cluster_id = @cluster")
            is [[string build, string store]]
            ? new(build, store)
            : null;

    /// <summary>
    /// The addresses of the silos that are joining or alive. A silo writes a heartbeat twice a minute. One whose port refuses connections is
    /// dead whatever its row says, and one whose port answers may only have lost the database for a while.
    /// </summary>
    private static async Task<string[]> Living(Session session)
    {
        if (!await session.HasTable("silo"))
            return [];
        var members = await session.Rows(
            $"""
            select address, port, max(last_alive) > now() - interval '2 minutes' from silo
            where cluster_id = @cluster and status <> {(int)SiloStatus.Dead} and last_alive > now() - interval '15 minutes'
            group by address, port
            """
        );
        var probed = await Task.WhenAll(
            members.Select(async row => await Answers((string)row[0], (int)row[1]) ?? (bool)row[2] ? $"{row[0]}:{row[1]}" : null)
        );
        var arriving = await session.HasTable("arrival")
            ? await session.Rows(
                """
                select address || ':' || port from arrival
                where cluster_id = @cluster and arrived > now() - interval '1 minute' and (address, port) <> (@address, @port)
                """
            )
            : [];
        return [.. probed.OfType<string>().Union(arriving.Select(row => (string)row[0])).Order()];
    }

    /// <summary>Null if the machine says nothing.</summary>
    private static async Task<bool?> Answers(string address, int port)
    {
        using var client = new TcpClient();
        using var timeout = new CancellationTokenSource(ProbeTime);
        try
        {
            await client.ConnectAsync(IPAddress.Parse(address), port, timeout.Token);
            return true;
        }
        catch (Exception e) when (e is SocketException or OperationCanceledException)
        {
            return e is SocketException { SocketErrorCode: SocketError.ConnectionRefused } ? false : null;
        }
    }

    private async Task<long> Admit(Session session, ArtifactStore store)
    {
        await session.Rows($"select pg_advisory_xact_lock({DoorLock}, hashtext(@cluster))::text");
        var setup = await Setup(session);
        if (setup?.Build != newcomer.Build)
        {
            // No silo of the old build may join between the check and the change.
            await session.Rows("lock table silo in share mode");
            await CheckBuild(session, setup);
            await session.Rows("delete from arrival where cluster_id = @cluster");
        }

        var identity = await CheckStore(session, setup, store);
        var largest = await session.Rows(
            """
            insert into cluster_setup (cluster_id, build, store) values (@cluster, @build, @store)
                on conflict (cluster_id) do update set build = @build, store = @store;
            update cluster_setup set largest_bytes = @bytes, largest_seen = now()
                where cluster_id = @cluster and (largest_bytes <= @bytes or largest_seen < now() - interval '30 days');
            insert into arrival (cluster_id, address, port) values (@cluster, @address, @port)
                on conflict (cluster_id, address, port) do update set arrived = now();
            select largest_bytes from cluster_setup where cluster_id = @cluster
            """,
            ("build", newcomer.Build),
            ("store", identity),
            ("bytes", newcomer.MemoryBytes)
        );
        await session.Commit();
        return (long)largest[0][0];
    }

    private async Task CheckBuild(Session session, ClusterSetup? setup)
    {
        if (setup?.Build == newcomer.Build || await Living(session) is not [_, ..] living)
            return;

        // The first silo of this build may have come in since the setup was read.
        setup = await Setup(session);
        if (setup?.Build == newcomer.Build)
            return;
        var others = living.Length > MostNamesShown ? $" and {living.Length - MostNamesShown} more" : "";
        throw new IOException(
            $"This silo is build {newcomer.Build} of CbctGrid, and cluster '{clusterId}' runs "
                + $"{(setup is null ? "an earlier build" : $"build {setup.Build}")} at {string.Join(", ", living.Take(MostNamesShown))}{others}. "
                + "Two builds cannot work together: stop those silos first, or start this one with their build."
        );
    }

    /// <summary>Returns the store's identity. A store that holds one of the cluster's studies is the cluster's, with or without one.</summary>
    private async Task<string> CheckStore(Session session, ClusterSetup? setup, ArtifactStore store)
    {
        var identity = await StoreIdentity.Of(store);
        if (identity is not null && identity == setup?.Store)
            return identity;
        var studies = await session.Rows(
            "select key_text from grain_state where service_id = @cluster and payload is not null limit 100"
        );
        var holdsStudy = false;
        foreach (var study in studies)
            holdsStudy = holdsStudy || await store.Exists(StudyCatalog.NameOf((string)study[0]));
        if (identity is null && holdsStudy)
            return await StoreIdentity.Give(store, setup?.Store);
        if ((studies is [] || holdsStudy) && await Living(session) is [])
            return identity ?? await StoreIdentity.Give(store);
        throw new IOException(
            $"The setting Store does not lead to the store of cluster '{clusterId}'. Is its file system mounted here? "
                + "To begin with an empty store, give the cluster another name."
        );
    }

    private sealed record ClusterSetup(string Build, string Store);

    /// <summary>One transaction, whose statements may name the cluster and the newcomer's address and port.</summary>
    private sealed class Session(
        NpgsqlConnection connection,
        string clusterId,
        IPEndPoint endpoint,
        CancellationToken cancellation
    ) : IAsyncDisposable
    {
        private NpgsqlTransaction? transaction;

        public static async Task<Session> Open(
            ClusterDatabase database,
            string clusterId,
            IPEndPoint endpoint,
            CancellationToken cancellation
        )
        {
            var connection = new NpgsqlConnection(database.ConnectionString);
            await connection.OpenAsync(cancellation);
            return new(connection, clusterId, endpoint, cancellation);
        }

        public async Task<bool> HasTable(string name) =>
            await Rows("select to_regclass(@name) is not null", ("name", name)) is [[true]];

        public async Task<List<object[]>> Rows(string sql, params (string Name, object Value)[] values)
        {
            transaction ??= await connection.BeginTransactionAsync(cancellation);
            await using var command = new NpgsqlCommand(sql, connection, transaction);
            command.Parameters.AddWithValue("cluster", clusterId);
            command.Parameters.AddWithValue("address", endpoint.Address.ToString());
            command.Parameters.AddWithValue("port", endpoint.Port);
            foreach (var (name, value) in values)
                command.Parameters.AddWithValue(name, value);
            await using var reader = await command.ExecuteReaderAsync(cancellation);
            var rows = new List<object[]>();
            while (await reader.ReadAsync(cancellation))
            {
                var row = new object[reader.FieldCount];
                reader.GetValues(row);
                rows.Add(row);
            }

            return rows;
        }

        public Task Commit() => transaction!.CommitAsync(cancellation);

        public ValueTask DisposeAsync() => connection.DisposeAsync();
    }
}
