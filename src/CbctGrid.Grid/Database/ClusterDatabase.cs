using CbctGrid.Core;
using Npgsql;

namespace CbctGrid.Grid.Database;

/// <summary>
/// A cluster's PostgreSQL database. Everything lies in the schema <c>cbctgrid</c>, which the numbered scripts beside this file
/// build. A released script is never edited: a change is a new script.
/// </summary>
internal sealed class ClusterDatabase
{
    private const string Schema = "cbctgrid";
    private const string ScriptPrefix = "migrations/";

    /// <summary>Any number serves, so long as all silos take the same advisory lock.</summary>
    private const long MigrationLock = 0x43626374_47726964;

    /// <summary>
    /// A small pool serves any number of studies, as each query is one short statement. An idle silo asks a few times a minute, and
    /// gives its connection up in between, so that a cluster may have more silos than the server has connections.
    /// </summary>
    private const string Defaults =
        "Maximum Pool Size=4;Connection Idle Lifetime=3;Connection Pruning Interval=1;No Reset On Close=true;GSS Encryption Mode=Disable";

    public ClusterDatabase(string connectionString)
    {
        try
        {
            // Of two values for one key the later wins, under any of the key's names.
            var builder = new NpgsqlConnectionStringBuilder($"{Defaults};{connectionString}") { SearchPath = Schema };
            builder.MaxPoolSize = Math.Max(builder.MaxPoolSize, builder.MinPoolSize);
            builder.ConnectionIdleLifetime = Math.Max(builder.ConnectionIdleLifetime, builder.ConnectionPruningInterval);
            ConnectionString = builder.ConnectionString;
            Description = $"{builder.Host ?? throw new ArgumentException("No host.")}:{builder.Port}";
        }
        catch (Exception e) when (e is ArgumentException or FormatException or KeyNotFoundException)
        {
            // The parser's own message may quote a password.
            throw new InputException(
                "The setting Database is not a connection string. Write it as Host=db;Database=cbctgrid;Username=me;Password=secret."
            );
        }
    }

    public string ConnectionString { get; }

    /// <summary>Safe to show.</summary>
    public string Description { get; }

    /// <summary>The scripts in order; the n-th leads to version n.</summary>
    public static IReadOnlyList<string> Scripts() =>
        [
            .. typeof(ClusterDatabase)
                .Assembly.GetManifestResourceNames()
                .Where(name => name.StartsWith(ScriptPrefix, StringComparison.Ordinal))
                .Order(StringComparer.Ordinal)
                .Select(name => new StreamReader(typeof(ClusterDatabase).Assembly.GetManifestResourceStream(name)!).ReadToEnd()),
        ];

    /// <summary>
    /// Brings the schema up to date in one transaction. Silos that start together take turns, and all but the first find nothing
    /// to do.
    /// </summary>
    public async Task Migrate(IReadOnlyList<string> scripts, CancellationToken cancellation)
    {
        await using var connection = new NpgsqlConnection(ConnectionString);
        await connection.OpenAsync(cancellation);
        await using var transaction = await connection.BeginTransactionAsync(cancellation);
        async Task<object?> Execute(string sql)
        {
            await using var command = new NpgsqlCommand(sql, connection, transaction);
            return await command.ExecuteScalarAsync(cancellation);
        }

        await Execute($"select pg_advisory_xact_lock({MigrationLock})");
        await Execute($"create schema if not exists {Schema}");
        await Execute(
            "create table if not exists schema_version (version integer primary key, applied timestamptz not null default now())"
        );
        var version = (int)(await Execute("select coalesce(max(version), 0) from schema_version"))!;
        if (version > scripts.Count)
            throw new InputException(
                $"The database at {Description} has schema version {version}, and this CbctGrid knows up to {scripts.Count}. Upgrade it."
            );
        for (; version < scripts.Count; version++)
        {
            await Execute(scripts[version]);
            await Execute($"insert into schema_version values ({version + 1})");
        }

        await transaction.CommitAsync(cancellation);
    }

    /// <summary>Migrates, and waits a while for a server that is still starting.</summary>
    public async Task Prepare(TimeSpan patience, CancellationToken cancellation)
    {
        for (var giveUp = DateTime.UtcNow + patience; ; await Task.Delay(TimeSpan.FromSeconds(1), cancellation))
        {
            try
            {
                await Migrate(Scripts(), cancellation);
                return;
            }
            catch (Exception e) when (e is NpgsqlException or System.Net.Sockets.SocketException)
            {
                if (e is PostgresException { IsTransient: false } refusal)
                    throw new InputException(
                        $"PostgreSQL at {Description} refused: {refusal.MessageText}. Check the setting Database."
                    );
                if (DateTime.UtcNow > giveUp)
                    throw new IOException($"PostgreSQL at {Description} cannot be reached: {e.Message}");
            }
        }
    }
}
