using System.Text.Json;
using System.Text.Json.Serialization;
using CbctGrid.Core;
using CbctGrid.Grid.Storage;
using CbctGrid.Steps;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;

namespace CbctGrid.Web.Requests;

/// <summary>
/// What a server and the viewer of a folder share: how they listen, write JSON, guard their routes and word errors.
/// </summary>
internal static class WebSetup
{
    public const string Api = "/api/v1";
    public const string Health = "/healthz";
    public const string Readiness = "/readyz";

    private const long MaxStudyBytes = 64 << 20;

    public static WebApplicationBuilder Builder(string urls)
    {
        var builder = WebApplication.CreateEmptyBuilder(new() { ApplicationName = "CbctGrid.Web" });
        builder
            .WebHost.UseKestrel(
                (context, kestrel) =>
                {
                    kestrel.Configure(context.Configuration.GetSection("Kestrel"));
                    kestrel.AddServerHeader = false;
                    kestrel.Limits.MaxRequestBodySize = MaxStudyBytes;
                }
            )
            .UseUrls(urls);
        builder
            .Services.AddRouting()
            .ConfigureHttpJsonOptions(json =>
            {
                json.SerializerOptions.PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower;
                json.SerializerOptions.NumberHandling = JsonNumberHandling.Strict;
                json.SerializerOptions.Converters.Add(new JsonStringEnumConverter(JsonNamingPolicy.KebabCaseLower));
            });
        return builder;
    }

    /// <summary>Goes after routing.</summary>
    public static void UseGuard(this WebApplication app, AccessGuard guard) =>
        app.Use(
            async (context, next) =>
            {
                context.Response.Headers.XContentTypeOptions = "nosniff";
                var isPageFile = context.GetEndpoint()?.Metadata.GetMetadata<PageFileMarker>() is not null;
                var problem = context.Request.Path.Value is Health or Readiness
                    ? null
                    : guard.Refusal(context.Request, isPageFile);
                try
                {
                    await (problem?.ExecuteAsync(context) ?? next(context));
                }
                catch (Exception e) when (StatusOf(e) is { } status)
                {
                    await Answer(context, status, (e.InnerException as BadHttpRequestException ?? e).Message);
                }
            }
        );

    private static Task Answer(HttpContext context, int status, string detail)
    {
        if (context.Response.HasStarted)
        {
            context.Abort();
            return Task.CompletedTask;
        }

        // A download may have set its length and its tag already.
        context.Response.Clear();
        context.Response.Headers.XContentTypeOptions = "nosniff";
        return TypedResults.Problem(detail, statusCode: status).ExecuteAsync(context);
    }

    private static int? StatusOf(Exception e) =>
        e switch
        {
            BadHttpRequestException refused => refused.StatusCode,
            StoreUnavailableException { InnerException: BadHttpRequestException ofUpload } => ofUpload.StatusCode,
            InputException or JsonException => StatusCodes.Status400BadRequest,
            MissingResultException => StatusCodes.Status409Conflict,
            OtherBuildException => StatusCodes.Status410Gone,
            StoreUnavailableException or OperationCanceledException => StatusCodes.Status503ServiceUnavailable,
            _ => null,
        };
}
