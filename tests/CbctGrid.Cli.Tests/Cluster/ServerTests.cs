using System.Net;
using System.Net.Http.Json;
using System.Text;
using System.Text.Json.Nodes;
using CbctGrid.Core.Volumes;
using CbctGrid.Formats;

namespace CbctGrid.Cli.Tests.Cluster;

/// <summary>One server without a database.</summary>
public sealed class ServerTests : IDisposable
{
    private const string Study = """
        scanner: {preset: zeego, detector: {binning: 20}}
        phantom: {preset: water-cylinder}
        orbits: [{name: one (1°), type: circle, views: 8}]
        reconstruct: {iterations: 2, voxels: 24}
        """;

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [SlowFact]
    public async Task Requests_without_the_token_too_large_too_many_or_reaching_for_files_are_refused()
    {
        scratch.Write("cbctgrid.json", """{"MaxUploadMb": 50, "MaxStudyCoreHours": 1, "RequestsPerMinute": 60}""");
        using var silo = await new Silo(scratch.Folder, "silo", ["--max-upload-mb", "1"], ("CBCTGRID_TOKEN", Silo.Token)).Ready();
        using var stranger = new HttpClient { BaseAddress = new(silo.Url) };
        foreach (var token in new[] { null, "not-the-token-at-all" })
        {
            stranger.DefaultRequestHeaders.Authorization = token is null ? null : new("Bearer", token);
            foreach (var path in new[] { "api/v1/studies", "metrics", "openapi/v1.json" })
                Assert.Equal(HttpStatusCode.Unauthorized, (await stranger.GetAsync(path)).StatusCode);
        }

        Assert.Equal("ready", await stranger.GetStringAsync("readyz"));
        Assert.Contains("token", (await Tool.Run(scratch.Folder, 2, "status", "--server", silo.Url)).Errors);

        async Task<string> Refused(HttpStatusCode status, HttpMethod method, string path, HttpContent? content = null)
        {
            var response = await silo.Http.SendAsync(
                new(method, $"api/v1/{path}") { Content = content, Headers = { ExpectContinue = true } }
            );
            var text = await response.Content.ReadAsStringAsync();
            Assert.True(response.StatusCode == status, $"{response.StatusCode}: {text}");
            return text;
        }

        static ByteArrayContent Bytes(int count, string type = "application/octet-stream") =>
            new(new byte[count]) { Headers = { ContentType = new(type) } };
        await Refused(HttpStatusCode.RequestEntityTooLarge, HttpMethod.Put, $"inputs/{new string('a', 64)}", Bytes(1_100_000));
        await Refused(HttpStatusCode.RequestEntityTooLarge, HttpMethod.Post, "studies", Bytes(70 << 20, "application/json"));
        Assert.Contains(
            "SHA-256",
            await Refused(HttpStatusCode.BadRequest, HttpMethod.Put, $"inputs/{new string('a', 64)}", Bytes(10))
        );
        await Refused(HttpStatusCode.NotFound, HttpMethod.Put, "inputs/..%2F..%2Fescaped", Bytes(10));
        await Refused(HttpStatusCode.BadRequest, HttpMethod.Post, "studies", JsonContent.Create(new { version = 1 }));
        Assert.Contains(
            "too large for this server",
            await Refused(
                HttpStatusCode.BadRequest,
                HttpMethod.Post,
                "studies",
                Yaml(Study.Replace("2, voxels: 24", "100000, voxels: 400"))
            )
        );

        // The server could read these, as they lie in its own folder.
        VolumeFormats.Write(scratch["private.nhdr"], new Volume(VoxelGrid.Centered(8, 8, 8, new(9, 9, 9))));
        foreach (var path in new[] { "private.nhdr", scratch["private.nhdr"], "cbctgrid-store/../private.nhdr" })
            Assert.Contains(
                "not uploaded",
                await Refused(
                    HttpStatusCode.BadRequest,
                    HttpMethod.Post,
                    "studies",
                    Yaml(Study.Replace("preset: water-cylinder", $"file: '{path}'"))
                )
            );

        var id = (string)
            (await (await silo.Http.PostAsync("api/v1/studies", Yaml(Study))).Content.ReadFromJsonAsync<JsonNode>())!["id"]!;
        Assert.Contains("\"phase\":\"finished\"", await silo.Http.GetStringAsync($"api/v1/studies/{id}/events"));
        await Refused(HttpStatusCode.NotFound, HttpMethod.Get, $"studies/{id}/files/..%2F..%2Fcbctgrid.json");
        await Refused(HttpStatusCode.NotFound, HttpMethod.Get, $"studies/{new string('0', 20)}");
        Assert.Contains("cbctgrid_steps_total", await silo.Http.GetStringAsync("metrics"));
        Assert.NotNull((await silo.Http.GetFromJsonAsync<JsonNode>("openapi/v1.json"))!["paths"]!["/api/v1/studies/{id}/events"]);

        var answers = await Task.WhenAll(Enumerable.Range(0, 70).Select(_ => stranger.GetAsync("api/v1/studies")));
        Assert.Contains(answers, answer => answer.StatusCode == HttpStatusCode.TooManyRequests);
        Assert.Equal("alive", await stranger.GetStringAsync("healthz"));
        Assert.DoesNotContain(Silo.Token, silo.Log);
    }

    [SlowFact]
    public async Task A_study_with_a_CT_gives_the_local_folder_and_can_be_detached_cancelled_resumed_and_removed()
    {
        var ct = new Volume(VoxelGrid.Centered(20, 20, 20, new(6, 6, 6)));
        Array.Fill(ct.Values, -1000, 0, 3000);
        Directory.CreateDirectory(scratch["server"]);
        VolumeFormats.Write(scratch["ct.mhd"], ct);
        scratch.Write("study.yaml", Study.Replace("preset: water-cylinder", "file: ct.mhd"));
        using var silo = await new Silo(scratch["server"], "silo", []).Ready();
        async Task<string> Client(params string[] arguments) =>
            (await silo.Command(scratch.Folder, arguments).Ends(0)).Output.Trim();

        // The small study must get past an endless one that holds the only thread.
        scratch.Write("endless.yaml", Study.Replace("iterations: 2, voxels: 24", "iterations: 100000, voxels: 200"));
        var endless = await Client("run", "endless.yaml", "--detach");
        await Tool.Until(async () =>
            (string?)(await silo.Get($"studies/{endless}"))["parts"]!.AsArray().FirstOrDefault()?["activity"] == "reconstruction"
        );
        await Client("run", "study.yaml", "--out", "remote");

        await silo.Restart();
        await Tool.Until(async () =>
            (await silo.Get("cluster"))["workers"]!.AsArray().Any(worker => (int)worker!["running"]! == 1)
        );
        Assert.Contains("cancelled", await Client("cancel", endless));
        await Tool.Until(async () => (int)(await silo.Get("cluster"))["workers"]![0]!["running"]! == 0);

        var id = await Client("run", "study.yaml", "--detach");
        Assert.Equal(2, JsonNode.Parse(await Client("status", "--json"))!["studies"]!.AsArray().Count);
        Assert.DoesNotContain("Removed 0", await Client("clean", "--remove", endless, "--min-age-hours", "0"));
        await Client("download", id, "--out", "again");
        Assert.Equal(
            1,
            (int)Tool.Results(scratch["again"])["provenance"]!["timings"]!["by_activity"]!["reconstruction"]!["steps"]!
        );
        await Tool.Run(scratch.Folder, 0, "run", "study.yaml", "--out", "local");
        Assert.Equal(Tool.Fingerprint(scratch["local"]), Tool.Fingerprint(scratch["remote"]));
        Assert.Equal(Tool.Fingerprint(scratch["local"]), Tool.Fingerprint(scratch["again"]));
        Assert.Contains("; 0 stay", await Client("clean", "--remove", id, "--min-age-hours", "0"));

        foreach (var (header, value) in new[] { ("Host", "rebound.example"), ("Origin", "http://elsewhere.example") })
            Assert.Equal(
                HttpStatusCode.Forbidden,
                (await silo.Http.SendAsync(new(HttpMethod.Get, "api/v1/studies") { Headers = { { header, value } } })).StatusCode
            );
        silo.Process.Signal("TERM");
        await silo.Process.Ends(0);
    }

    [Theory]
    [InlineData("needs a token", "--urls", "http://0.0.0.0:0")]
    [InlineData("needs a token", "--urls", "http://127.0.0.1:0;http://*:0")]
    [InlineData("at least 16", "--token", "short")]
    [InlineData("needs the setting Store", "--database", "Host=127.0.0.1;Password=hunter2")]
    [InlineData("not a connection string", "--database", "postgres://me:hunter2@127.0.0.1/db")]
    [InlineData("needs mutual TLS", "--database", "Host=127.0.0.1;Password=hunter2", "--silo-address", "192.0.2.1")]
    [InlineData("wrong kind", "--threads", "many")]
    public async Task Unsafe_or_wrong_settings_are_refused_before_anything_listens(string cause, params string[] flags)
    {
        var errors = (await Tool.Run(scratch.Folder, 2, ["serve", .. flags])).Errors;
        Assert.Contains(cause, errors);
        Assert.DoesNotContain("hunter2", errors);
    }

    private static StringContent Yaml(string text) => new(text, Encoding.UTF8, "application/yaml");
}
