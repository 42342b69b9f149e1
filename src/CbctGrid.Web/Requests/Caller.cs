using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;

namespace CbctGrid.Web.Requests;

/// <summary>Who has sent a request.</summary>
/// <param name="Name">Of the token; null for the single token, and where there is none.</param>
/// <param name="IsAdministrator">Whether they may act on anybody's studies.</param>
internal sealed record Caller(string? Name, bool IsAdministrator)
{
    /// <summary>Whoever has the single token, or uses a server without any.</summary>
    public static Caller Unnamed { get; } = new(null, IsAdministrator: true);

    public static Caller Of(HttpContext context) => context.Features.GetRequiredFeature<Caller>();

    /// <summary>Refuses anybody but the owner and the administrators.</summary>
    /// <param name="owner">Null for a study that no named token submitted.</param>
    /// <param name="action">What is asked, such as "cancel study 3fa9".</param>
    public void MustOwn(string? owner, string action)
    {
        if (IsAdministrator || (owner is not null && owner == Name))
            return;
        throw new BadHttpRequestException(
            $"Only {(owner is null ? "" : $"{owner} or ")}an administrator may {action}. Your token is {Name}'s.",
            StatusCodes.Status403Forbidden
        );
    }
}
