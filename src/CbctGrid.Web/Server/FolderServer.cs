using CbctGrid.Core;
using CbctGrid.Results;
using CbctGrid.Results.Outputs;
using CbctGrid.Web.Requests;
using CbctGrid.Web.Workbench;
using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.Hosting;

namespace CbctGrid.Web.Server;

/// <summary>The workbench on one output folder, on loopback and without a silo.</summary>
internal static class FolderServer
{
    /// <summary>Port 0 takes a free one.</summary>
    public static async Task Run(
        string folder,
        MetricCatalog metrics,
        int port,
        Action<string> onListening,
        CancellationToken cancellation
    )
    {
        var (output, settings) = (new FolderOutput(folder), new ServerSettings { Urls = $"http://127.0.0.1:{port}" });
        try
        {
            StudyContents.Of(output, metrics);
        }
        catch (InputException e)
        {
            throw new InputException($"{folder}: {e.Message}", e);
        }

        await using var app = WebSetup.Builder(settings.Urls).Build();
        app.UseRouting();
        app.UseGuard(new(settings, new ConfigurationBuilder().Build()));
        OutputRoutes.Map(app.MapGroup(WebSetup.Api + "/studies/{id}"), metrics, (_, _) => Task.FromResult<IOutput>(output));
        PageFiles.Map(app, new DirectoryInfo(folder).Name, isShared: false);
        await app.StartAsync(cancellation);
        onListening(app.Urls.First());
        await app.WaitForShutdownAsync(cancellation);
    }
}
