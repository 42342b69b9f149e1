using System.Net;
using System.Net.Sockets;
using CbctGrid.Grid.Compute;
using CbctGrid.Grid.Database;
using CbctGrid.Grid.Grains;
using CbctGrid.Grid.Scheduling;
using CbctGrid.Grid.Storage;
using CbctGrid.Steps;
using Microsoft.Extensions.DependencyInjection;
using Orleans.Configuration;
using Orleans.Runtime.Hosting;

namespace CbctGrid.Grid.Hosting;

/// <summary>Sets up a silo. A lone server and a cluster differ only in where membership, state and blobs are kept.</summary>
internal static class GridSilo
{
    /// <summary>The grains, the store and the compute pool.</summary>
    public static ISiloBuilder AddGrid(this ISiloBuilder silo, GridOptions options, IBlobStore blobs, IStudyPlanner planner)
    {
        silo.Services.AddSingleton(options)
            .AddSingleton(new ArtifactStore(blobs))
            .AddSingleton(planner)
            .AddSingleton<IGrainHost, SiloGrains>()
            .AddSingleton<StudyCatalog>()
            .AddSingleton<DriverServices>()
            .AddSingleton<StudyService>()
            .AddSingleton<StoreCleaner>()
            .AddSingleton<ComputePool>()
            .AddHostedService(services => services.GetRequiredService<ComputePool>());
        return silo.Configure<ReminderOptions>(reminders => reminders.MinimumReminderPeriod = StudyGrain.ReminderPeriod);
    }

    /// <summary>
    /// Membership and reminders in memory, and state in the store. The silo listens on loopback only, and has no gateway.
    /// </summary>
    /// <param name="silo">The silo.</param>
    /// <param name="port">Its own.</param>
    /// <param name="firstSiloPort">Of the silo that keeps the membership, if this is not it.</param>
    public static ISiloBuilder UseNoDatabase(this ISiloBuilder silo, int port, int? firstSiloPort = null)
    {
        silo.Services.AddGrainStorage(Orleans.Providers.ProviderConstants.DEFAULT_STORAGE_PROVIDER_NAME, (services, _) =>
            new FolderGrainStorage(services.GetRequiredService<ArtifactStore>())
        );
        return silo.UseLocalhostClustering(
                port,
                gatewayPort: 0,
                new IPEndPoint(IPAddress.Loopback, firstSiloPort ?? port),
                "cbctgrid",
                "local"
            )
            .Configure<EndpointOptions>(endpoints => endpoints.SiloListeningEndpoint = new(IPAddress.Loopback, port))
            .UseInMemoryReminderService();
    }

    /// <summary>
    /// Membership, state and reminders in PostgreSQL. Users come in through the HTTP API, so there is no gateway.
    /// </summary>
    public static ISiloBuilder UseDatabase(
        this ISiloBuilder silo,
        ClusterDatabase database,
        string clusterId,
        IPEndPoint endpoint
    )
    {
        const string Invariant = "Npgsql";
        return silo.SpareLargeClusters()
            .Configure<ClusterOptions>(cluster => (cluster.ClusterId, cluster.ServiceId) = (clusterId, clusterId))
            .Configure<EndpointOptions>(endpoints =>
                (endpoints.AdvertisedIPAddress, endpoints.SiloPort, endpoints.GatewayPort, endpoints.SiloListeningEndpoint) = (
                    endpoint.Address,
                    endpoint.Port,
                    0,
                    endpoint
                )
            )
            .UseAdoNetClustering(membership =>
                (membership.Invariant, membership.ConnectionString) = (Invariant, database.ConnectionString)
            )
            .UseAdoNetReminderService(reminders =>
                (reminders.Invariant, reminders.ConnectionString) = (Invariant, database.ConnectionString)
            )
            .AddAdoNetGrainStorageAsDefault(state =>
                (state.Invariant, state.ConnectionString, state.GrainStorageSerializer) = (
                    Invariant,
                    database.ConnectionString,
                    new StateSerializer()
                )
            );
    }

    public static int FreePort(IPAddress address)
    {
        using var probe = new TcpListener(address, 0);
        probe.Start();
        return ((IPEndPoint)probe.LocalEndpoint).Port;
    }

    /// <summary>Turns off the defaults of Orleans whose cost grows with the square of the number of silos.</summary>
    private static ISiloBuilder SpareLargeClusters(this ISiloBuilder silo)
    {
        // Each silo would tell every other its load each second, to place grains by. Ours are thin, and the dispatcher places the work.
        silo.Configure<DeploymentLoadPublisherOptions>(load => load.DeploymentLoadPublisherRefreshTime = TimeSpan.Zero);
        silo.Services.AddSingleton<PlacementStrategy, RandomPlacement>();

        // Whenever a silo joins or leaves, every silo reads its reminders again, with a query for each of its 30 parts of the ring.
        return silo.Configure<ConsistentRingOptions>(ring => ring.NumVirtualBucketsConsistentRing = 1);
    }
}
