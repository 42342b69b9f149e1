using System.Net;
using System.Security.Cryptography;
using System.Text;
using CbctGrid.Core;
using CbctGrid.Formats;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Configuration;

namespace CbctGrid.Web.Requests;

/// <summary>
/// Decides who may use the API: whoever has the token, or, where there is none, programs on this machine and no web page but our
/// own.
/// </summary>
internal sealed class AccessGuard
{
    private const int ShortestToken = 16;

    private readonly byte[]? tokenHash;

    /// <summary>Refuses settings that would open the API to the network without a token.</summary>
    public AccessGuard(ServerSettings settings, IConfiguration configuration)
    {
        var token = (settings.TokenFile is { } file ? TextFile.Read(file) : settings.Token)?.Trim();
        if (token is { Length: < ShortestToken } || token?.Any(letter => letter is <= ' ' or > '~') is true)
            throw new InputException(
                $"The token must have at least {ShortestToken} ASCII characters and no spaces. 'openssl rand -hex 24' makes one."
            );
        tokenHash = token is null ? null : Hash(token);
        var urls = settings
            .Urls.Split(';', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries)
            .Concat(configuration.GetSection("Kestrel:Endpoints").GetChildren().Select(endpoint => endpoint["Url"] ?? ""))
            .DefaultIfEmpty("");
        if (urls.Select(HostOf).ToArray().FirstOrDefault(host => !IsLoopback(host)) is { } open && token is null)
            throw new InputException(
                $"Other machines can reach {open}, so the API needs a token. Set {ServerSettings.EnvironmentPrefix}TOKEN or --token-file, or listen on 127.0.0.1."
            );
    }

    public bool HasToken => tokenHash is not null;

    /// <summary>Null if the request may go on. The workbench's own files need no token, and other pages may link to it.</summary>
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
        if (tokenHash is null)
            return IsLoopback(request.Host.Host)
                ? null
                : TypedResults.Problem("Without a token, only localhost is served.", statusCode: StatusCodes.Status403Forbidden);
        if (isPageFile)
            return null;
        if (
            request.Headers.Authorization.ToString().Split(' ', 2) is [var scheme, var given]
            && scheme.Equals("Bearer", StringComparison.OrdinalIgnoreCase)
            && CryptographicOperations.FixedTimeEquals(Hash(given), tokenHash)
        )
        {
            return null;
        }

        request.HttpContext.Response.Headers.WWWAuthenticate = "Bearer";
        return TypedResults.Problem("The token is missing or wrong.", statusCode: StatusCodes.Status401Unauthorized);
    }

    private static byte[] Hash(string token) => SHA256.HashData(Encoding.UTF8.GetBytes(token));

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
