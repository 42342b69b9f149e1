using CbctGrid.Results;
using Microsoft.AspNetCore.OpenApi;
using Microsoft.OpenApi;

namespace CbctGrid.Web.Server;

/// <summary>What the OpenAPI document cannot learn from the routes.</summary>
internal static class ApiDescription
{
    public static void Configure(OpenApiOptions options) =>
        options.AddDocumentTransformer(
            (document, _, _) =>
            {
                document.Info = new()
                {
                    Title = "CbctGrid",
                    Version = ResultsFile.ProductVersion,
                    Description = "Research software, not a medical device.",
                };
                document.AddComponent<IOpenApiSecurityScheme>(
                    "token",
                    new OpenApiSecurityScheme { Type = SecuritySchemeType.Http, Scheme = "bearer" }
                );
                document.Security = [new() { [new("token", document)] = [] }];
                return Task.CompletedTask;
            }
        );
}
