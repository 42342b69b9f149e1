using Npgsql;

namespace CbctGrid.Cli.Tests.Cluster;

/// <summary>The PostgreSQL server of the tests. One of them restarts it, so all that use it are in one collection.</summary>
internal static class Postgres
{
    public const string Collection = "PostgreSQL";

    /// <summary>The connection string of a new, empty database.</summary>
    public static async Task<string> NewDatabase()
    {
        var (server, name) = (Outside.Variable("CBCTGRID_TEST_POSTGRES"), $"test_{Guid.NewGuid():N}");
        await Scalar(server, $"create database {name}");
        return new NpgsqlConnectionStringBuilder(server) { Database = name }.ConnectionString;
    }

    public static async Task<object?> Scalar(string connectionString, string sql)
    {
        await using var connection = new NpgsqlConnection(connectionString + ";Pooling=false;GSS Encryption Mode=Disable");
        await connection.OpenAsync();
        await using var command = new NpgsqlCommand(sql, connection);
        return await command.ExecuteScalarAsync();
    }

    /// <summary>Stops it without a clean shutdown, and starts it again some seconds later.</summary>
    public static void Restart() =>
        Outside.Run(Repository.PathOf("deploy/local-postgres"), "restart", Outside.Variable("CBCTGRID_TEST_POSTGRES_FOLDER"));
}
