using System.Net;
using CbctGrid.Core;
using CbctGrid.Formats;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Configuration;

namespace CbctGrid.Web.Requests;

/// <summary>
/// Decides who may use the API: whoever has a token, or, where there is none, programs on this machine and no web page but our
/// own.
/// </summary>
internal sealed class AccessGuard
{
    private readonly Tokens tokens;

    /// <summary>Refuses settings that would open the API to the network without a token.</summary>
    public AccessGuard(ServerSettings settings, IConfiguration configuration)
    {
        tokens = new(settings);
        var urls = settings
            .Urls.Split(';', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries)
            .Concat(configuration.GetSection("Kestrel:Endpoints").GetChildren().Select(endpoint => endpoint["Url"] ?? ""))
            .DefaultIfEmpty("");
        if (urls.Select(HostOf).ToArray().FirstOrDefault(host => !IsLoopback(host)) is { } open && !HasToken)
            throw new InputException(
                $"Other machines can reach {open}, so the API needs a token. Set {ServerSettings.EnvironmentPrefix}TOKEN or --token-file, or listen on 127.0.0.1."
            );
    }

    public bool HasToken => tokens.AreNeeded;

    /// <summary>Null if the request may go on, and it then has a <see cref="Caller"/>. The workbench's own files need no token, and other pages may link to it.</summary>
    public IResult? Refusal(HttpRequest request, bool isPageFile)
    {
        // An image or a link sends no Origin, but browsers still say where it comes from.
        if (
            (
                request.Headers.Origin is [{ } origin, ..]
                && !(Uri.TryCreate(origin, UriKind.Absolute, out var page) && page.Authority == request.Host.Value)
            ) || (!isPageFile && request.Headers["Sec-Fetch-Site"] is ["cross-site" or "same-site"])
        )
            return TypedResults.Problem("Requests from other web pages are refused.", statusCode: StatusCodes.Status403Forbidden);

        // A page can point a name of its own at 127.0.0.1, but then that name is in the Host header.
        if (!HasToken && !IsLoopback(request.Host.Host))
            return TypedResults.Problem("Without a token, only localhost is served.", statusCode: StatusCodes.Status403Forbidden);
        if (isPageFile)
            return null;
        if (CallerOf(request) is { } caller)
        {
            request.HttpContext.Features.Set(caller);
            return null;
        }

        request.HttpContext.Response.Headers.WWWAuthenticate = "Bearer";
        return TypedResults.Problem("The token is missing or wrong.", statusCode: StatusCodes.Status401Unauthorized);
    }

    /// <summary>Whose requests count together against the limit. Behind a proxy, only names tell users apart.</summary>
    public string SenderOf(HttpContext context) =>
        CallerOf(context.Request)?.Name is { } name ? $"token {name}" : $"{context.Connection.RemoteIpAddress}";

    /// <summary>Null if a token is needed, and the request has no right one.</summary>
    private Caller? CallerOf(HttpRequest request)
    {
        if (!HasToken)
            return Caller.Unnamed;
        return
            request.Headers.Authorization.ToString().Split(' ', 2) is [var scheme, var given]
            && scheme.Equals("Bearer", StringComparison.OrdinalIgnoreCase)
            ? tokens.CallerOf(given)
            : null;
    }

    private static string HostOf(string url)
    {
        try
        {
            if (BindingAddress.Parse(url) is not { Scheme: "http" or "https", PathBase: "" } address)
                throw new FormatException();
            return address.Host;
        }
        catch (FormatException)
        {
            throw new InputException($"{InputFile.Quote(url)} is no address to listen on. Write it as http://127.0.0.1:5080.");
        }
    }

    private static bool IsLoopback(string host) =>
        host.Equals("localhost", StringComparison.OrdinalIgnoreCase)
        || (IPAddress.TryParse(host.Trim('[', ']'), out var address) && IPAddress.IsLoopback(address));
}
