using System.Net;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json.Nodes;
using Silo = CbctGrid.Cli.Tests.Cluster.Silo;

namespace CbctGrid.Cli.Tests.Released;

/// <summary>The HTTP API keeps the release's routes, parameters and fields.</summary>
public sealed class ReleasedRouteTests : IDisposable
{
    private const string Study = "/api/v1/studies/{id}";

    private readonly JsonNode released = JsonNode.Parse(Release.Unzipped("server/openapi.json.gz"))!;
    private readonly HashSet<string> called = [];
    private readonly Scratch scratch = new();
    private readonly Silo silo;

    public ReleasedRouteTests() => silo = new(scratch.Folder, "silo", [], ("CBCTGRID_TOKEN", Silo.Token));

    public void Dispose()
    {
        silo.Dispose();
        scratch.Dispose();
    }

    [SlowFact]
    public async Task Every_released_route_is_described_and_answers()
    {
        await silo.Ready();
        var current = JsonNode.Parse(await silo.Http.GetStringAsync("/openapi/v1.json"))!;
        Release.AssertKept("routes, parameters and fields", Promises(released), Promises(current));

        foreach (var route in new[] { "/healthz", "/readyz", "/api/v1/about", "/api/v1/examples", "/api/v1/cluster" })
            await Call("get", route);
        await CallInputsAndDrafts();
        await CallStudy();
        await Call("post", "/api/v1/store/clean");
        Assert.Contains("cbctgrid_steps_total", await silo.Http.GetStringAsync("/metrics"));
        Release.AssertKept("routes to call", Operations(released).Select(operation => operation.Name), called);
    }

    private static IEnumerable<(string Name, JsonNode Description)> Operations(JsonNode api) =>
        from path in api["paths"]!.AsObject()
        from method in path.Value!.AsObject()
        select ($"{method.Key} {path.Key}", method.Value!);

    private static IEnumerable<string> Promises(JsonNode api)
    {
        foreach (var (name, operation) in Operations(api))
        {
            yield return name;
            foreach (var parameter in operation["parameters"]?.AsArray() ?? [])
                yield return $"{name} {parameter!["name"]}";
            foreach (var field in Fields(api, operation["responses"]?["200"]?["content"]?["application/json"]?["schema"], name))
                yield return field;
        }
    }

    /// <summary>Fields go by their place in the answer, since the names of schemas are not part of the API.</summary>
    private static IEnumerable<string> Fields(JsonNode api, JsonNode? node, string path)
    {
        if (node is not JsonObject schema)
            return [];
        if (schema["$ref"] is { } reference)
            return Fields(api, api["components"]!["schemas"]![((string)reference!).Split('/')[^1]], path);
        return
        [
            path,
            .. (schema["enum"]?.AsArray() ?? []).Select(value => $"{path} = {value}"),
            .. (schema["oneOf"]?.AsArray() ?? []).SelectMany(choice => Fields(api, choice, path)),
            .. (schema["properties"]?.AsObject() ?? []).SelectMany(field => Fields(api, field.Value, $"{path}.{field.Key}")),
            .. Fields(api, schema["items"] ?? schema["additionalProperties"], $"{path}[]"),
        ];
    }

    private static StringContent Yaml(string study) =>
        new(File.ReadAllText(Release.PathOf($"studies/{study}.yaml")), Encoding.UTF8, "application/yaml");

    private async Task CallInputsAndDrafts()
    {
        var voxels = new byte[64];
        var input = $"/api/v1/inputs/{Convert.ToHexStringLower(SHA256.HashData(voxels))}";
        await Call("put", "/api/v1/inputs/{sha256}", input, new ByteArrayContent(voxels));
        await Call("head", "/api/v1/inputs/{sha256}", input);
        await Call("post", "/api/v1/drafts/check", body: Yaml("finished"));
        await Call("post", "/api/v1/drafts/projection", "/api/v1/drafts/projection?orbit=0&view=0", Yaml("finished"));
        var form = new MultipartFormDataContent
        {
            { new StringContent("ct.yaml"), "name" },
            { Yaml("ct"), "text" },
            { new ByteArrayContent(await File.ReadAllBytesAsync(Release.PathOf("studies/ct.nrrd"))), "files", "ct.nrrd" },
        };
        await Call("post", "/api/v1/drafts/ct", body: form);

        // The bundle is what the released tool posted, between the store's mark and its checksum.
        var stored = await File.ReadAllBytesAsync(Release.PathOf("server/store/studies/be/bedaacca848d10b5ab22"));
        var bundle = new StringContent(Encoding.UTF8.GetString(stored[16..^16]), Encoding.UTF8, "application/json");
        await Call("post", "/api/v1/drafts/densities", body: bundle);
    }

    private async Task CallStudy()
    {
        var id = (string)JsonNode.Parse(await Call("post", "/api/v1/studies", body: Yaml("finished")))!["id"]!;
        var study = $"/api/v1/studies/{id}";
        Assert.Contains(id, await Call("get", "/api/v1/studies"));
        await Call("post", $"{Study}/cancel", $"{study}/cancel");
        await Call("post", $"{Study}/resume", $"{study}/resume");
        Assert.Contains("\"finished\"", await Call("get", $"{Study}/events", $"{study}/events"));
        foreach (var part in new[] { "", "/summary", "/uncertainty", "/contents" })
            await Call("get", Study + part, study + part);
        Assert.StartsWith("rank,name,", await Call("get", Study + "/files/{path}", $"{study}/files/ranking.csv"));
        await Call("get", Study + "/slices/{path}", $"{study}/slices/orbits/flat/volume.nrrd?plane=axial&at_mm=0");
        await Call("delete", Study, study);
        Assert.Equal(HttpStatusCode.NotFound, (await silo.Http.GetAsync(study)).StatusCode);
    }

    private async Task<string> Call(string method, string route, string? url = null, HttpContent? body = null)
    {
        using var request = new HttpRequestMessage(HttpMethod.Parse(method), url ?? route) { Content = body };
        using var response = await silo.Http.SendAsync(request);
        var text = await response.Content.ReadAsStringAsync();
        Assert.True(response.IsSuccessStatusCode, $"{method} {route} answered {response.StatusCode}: {text}");
        called.Add($"{method} {route}");
        return text;
    }
}
