using System.Net;
using CbctGrid.Grid.Hosting;
using CbctGrid.Grid.Scheduling;
using CbctGrid.Grid.Storage;
using CbctGrid.Steps;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

namespace CbctGrid.Grid.Tests;

/// <summary>An Orleans silo inside this process, with its store in a folder.</summary>
internal sealed class EmbeddedSilo : IAsyncDisposable
{
    private readonly IHost host;
    private readonly int port;

    private EmbeddedSilo(IHost host, int port)
    {
        this.host = host;
        this.port = port;
    }

    public StudyService Studies => host.Services.GetRequiredService<StudyService>();

    /// <param name="storeFolder">Where results and state go.</param>
    /// <param name="options">What it may use.</param>
    /// <param name="planner">Turns stored studies into steps.</param>
    /// <param name="joining">Another silo on the same folder, to form a cluster with.</param>
    public static Task<EmbeddedSilo> Start(
        string storeFolder,
        GridOptions options,
        IStudyPlanner planner,
        EmbeddedSilo? joining = null
    ) => Start(new FolderBlobs(storeFolder), options, planner, joining);

    public static async Task<EmbeddedSilo> Start(
        IBlobStore blobs,
        GridOptions options,
        IStudyPlanner planner,
        EmbeddedSilo? joining = null
    )
    {
        var builder = Host.CreateEmptyApplicationBuilder(new());
        var port = GridSilo.FreePort(IPAddress.Loopback);
        builder.Services.AddSingleton<IHostLifetime, CallersLifetime>();
        builder.UseOrleans(silo => silo.AddGrid(options, blobs, planner).UseNoDatabase(port, joining?.port));
        var host = builder.Build();
        await host.StartAsync();
        return new(host, port);
    }

    public async ValueTask DisposeAsync()
    {
        // Everything that matters is in the store already, so there is nothing to hand over.
        await host.StopAsync(new CancellationToken(canceled: true)).WaitAtMost(TimeSpan.FromSeconds(10));
        host.Dispose();
    }

    /// <summary>Leaves Ctrl-C to the program that embeds the silo.</summary>
    private sealed class CallersLifetime : IHostLifetime
    {
        public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
    }
}
