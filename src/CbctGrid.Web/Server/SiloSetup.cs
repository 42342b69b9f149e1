using System.Net;
using System.Net.Sockets;
using Amazon.Runtime;
using CbctGrid.Core;
using CbctGrid.Core.Words;
using CbctGrid.Gpu.Devices;
using CbctGrid.Grid.Database;
using CbctGrid.Grid.Hosting;
using CbctGrid.Grid.Scheduling;
using CbctGrid.Grid.Storage;
using CbctGrid.Steps;
using CbctGrid.Web.Requests;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;

namespace CbctGrid.Web.Server;

/// <summary>A server's silo, from its settings. It holds the locks on the folders that only one process may use.</summary>
internal sealed partial class SiloSetup : IDisposable
{
    private readonly ServerSettings settings;
    private readonly IPEndPoint endpoint;
    private readonly List<IDisposable> locks = [];
    private readonly IBlobStore blobs;

    public SiloSetup(ServerSettings settings, Device? device)
    {
        this.settings = settings;
        Database = settings.Database is { } connectionString ? new(connectionString) : null;
        var address = Database is null ? IPAddress.Loopback : Resolve(settings.SiloAddress);
        if (
            new[] { settings.SiloCertificate, settings.SiloKey, settings.SiloAuthority }.Count(file => file is not null) is 1 or 2
        )
            throw new InputException("Mutual TLS needs all of SiloCertificate, SiloKey and SiloAuthority.");
        if (!IPAddress.IsLoopback(address) && settings.SiloCertificate is null)
            throw new InputException(
                $"Other machines can reach the silo at {address}, so it needs mutual TLS. Set SiloCertificate, SiloKey and SiloAuthority."
            );
        endpoint = new(address, Database is null || settings.SiloPort == 0 ? GridSilo.FreePort(address) : settings.SiloPort);
        Options = new()
        {
            Name = settings.Name ?? $"{Environment.MachineName}:{endpoint.Port}",
            Threads = settings.Threads,
            Device = device,
            MemoryBytes = settings.MemoryGb is { } gb
                ? Math.Min((long)(gb * 1e9), ProcessMemory.MaxBudgetBytes)
                : GridOptions.DefaultMemoryBytes,
            DrainTime = TimeSpan.FromSeconds(settings.DrainSeconds),
            StorePatience = TimeSpan.FromSeconds(settings.StorePatienceSeconds),
        };
        blobs = OpenStore();
    }

    public ClusterDatabase? Database { get; }

    public GridOptions Options { get; }

    public void Configure(ISiloBuilder silo, IStudyPlanner planner)
    {
        silo.AddGrid(Options, blobs, planner).AddTrafficMetrics();
        if ((long?)(settings.MemoryGb * 1e9) > Options.MemoryBytes)
            silo.AddStartupTask(
                (services, _) =>
                {
                    LogBudgetCut(services.GetRequiredService<ILogger<SiloSetup>>(), Quantities.Bytes(Options.MemoryBytes));
                    return Task.CompletedTask;
                }
            );
        if (Database is null)
            silo.UseNoDatabase(endpoint.Port);
        else
            silo.UseDatabase(Database, settings.Cluster, endpoint);
        if (settings.SiloCertificate is { } certificate)
            silo.UseMutualTls(certificate, settings.SiloKey!, settings.SiloAuthority!);
    }

    public void Dispose() => locks.ForEach(held => held.Dispose());

    [LoggerMessage(LogLevel.Warning, "The setting MemoryGb is more than this process's memory limit allows. Steps get {Budget}.")]
    private static partial void LogBudgetCut(ILogger log, string budget);

    private static IPAddress Resolve(string host)
    {
        try
        {
            var address = IPAddress.TryParse(host, out var literal)
                ? literal
                : Dns.GetHostAddresses(host).OrderBy(found => (IPAddress.IsLoopback(found), found.AddressFamily)).First();
            if (address.Equals(IPAddress.Any) || address.Equals(IPAddress.IPv6Any))
                throw new ArgumentException("Any address.");
            return address;
        }
        catch (Exception e) when (e is SocketException or ArgumentException or InvalidOperationException)
        {
            throw new InputException(
                $"The setting SiloAddress, '{host}', is not an address at which other silos can reach this machine."
            );
        }
    }

    private IBlobStore OpenStore()
    {
        var store = settings.Store
            ?? (
                Database is null
                    ? "cbctgrid-store"
                    : throw new InputException(
                        "A cluster needs the setting Store: a folder that all silos share, or s3://bucket/prefix."
                    )
            );
        var isS3 = store.StartsWith("s3://", StringComparison.Ordinal);
        if (!isS3 && Database is null)
            locks.Add(FolderLock.Take(store, store));
        if (!isS3 && settings.Cache is null)
            return new FolderBlobs(store);

        // Several silos on one machine may be given the same cache folder.
        var cache = Path.Combine(
            settings.Cache ?? Path.GetTempPath(),
            $"cbctgrid-cache-{Environment.UserName}-{endpoint.Address}-{endpoint.Port}".Replace(':', '-')
        );
        locks.Add(FolderLock.Take(cache, cache));

        // What a killed silo was writing would otherwise stay for good, outside the cache's bound.
        var staging = Path.Combine(cache, "staging");
        if (Directory.Exists(staging))
            Directory.Delete(staging, recursive: true);
        return new CachedBlobs(
            isS3 ? ConnectToS3(store, staging) : new FolderBlobs(store),
            Path.Combine(cache, "copies"),
            (long)(settings.CacheGb * 1e9)
        );
    }

    private S3Blobs ConnectToS3(string store, string stagingFolder)
    {
        var credentials =
            settings is { S3AccessKey: { } id, S3SecretKey: { } secret } ? new BasicAWSCredentials(id, secret)
            : settings.S3UseAwsCredentials ? null
            : throw new InputException("An S3 store needs S3AccessKey and S3SecretKey, or S3UseAwsCredentials set to true.");
        if (!Uri.TryCreate(store, UriKind.Absolute, out var location) || location.Host.Length <= 0)
            throw new InputException("The setting Store names no bucket. Write it as s3://bucket/prefix.");
        return S3Blobs.Connect(location, settings.S3Endpoint, settings.S3Region, credentials, stagingFolder);
    }
}
