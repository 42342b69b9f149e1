using System.Net;
using System.Text;
using System.Text.Json.Nodes;
using CbctGrid.Core;
using CbctGrid.Web.Requests;

namespace CbctGrid.Cli.Tests.Cluster;

/// <summary>Named tokens.</summary>
public sealed class OwnerTests : IDisposable
{
    private const string First = "the-token-of-the-first";
    private const string Second = "the-token-of-the-second";
    private const string Third = "the-token-of-the-third";
    private const string Users = $"# Who may use it\nlab-1 {First}\n\nlab-2\t{Second}  # until May\noperator {Third} admin\n";

    private const string Endless = """
        scanner: {preset: zeego, detector: {binning: 20}}
        phantom: {preset: water-cylinder}
        orbits: [{name: one, type: circle, views: 8}]
        reconstruct: {iterations: 100000, voxels: 100}
        """;

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [SlowFact]
    public async Task Only_the_owner_or_an_administrator_cancels_resumes_or_removes_a_study()
    {
        scratch.Write("tokens", Users);
        scratch.Write("endless.yaml", Endless);
        using var silo = await new Silo(
            scratch.Folder,
            "silo",
            ["--tokens-file", "tokens"],
            ("CBCTGRID_TOKEN", Silo.Token)
        ).Ready();
        Task<Tool> Client(string token, int exitCode, params string[] arguments) =>
            new Tool(scratch.Folder, [.. arguments, "--server", silo.Url], ("CBCTGRID_TOKEN", token)).Ends(exitCode);
        async Task<HttpStatusCode> Send(string token, HttpMethod method, string path, HttpContent? content = null) =>
            (
                await silo.Http.SendAsync(
                    new(method, $"api/v1/{path}") { Content = content, Headers = { Authorization = new("Bearer", token) } }
                )
            ).StatusCode;
        async Task<string> Submit(string token) => (await Client(token, 0, "run", "endless.yaml", "--detach")).Output.Trim();
        async Task<string?> PhaseOf(string id) => (string?)(await silo.Get($"studies/{id}"))["phase"];

        var first = await Submit(First);
        var second = await Submit(Second);
        var unnamed = await Submit(Silo.Token);
        Assert.Equal(3, new[] { first, second, unnamed }.Distinct().Count());
        Assert.Contains("endless.yaml (lab-1)", (await Client(Second, 0, "status")).Output);

        Assert.Contains("Only lab-1 or an administrator may cancel", (await Client(Second, 2, "cancel", first)).Errors);
        foreach (var id in new[] { first, unnamed })
        {
            Assert.Equal(HttpStatusCode.Forbidden, await Send(Second, HttpMethod.Post, $"studies/{id}/cancel"));
            Assert.Equal(HttpStatusCode.Forbidden, await Send(Second, HttpMethod.Delete, $"studies/{id}"));
            Assert.Equal("running", await PhaseOf(id));
        }

        Assert.Contains("Only lab-2 or", (await Client(First, 2, "cancel", second, first)).Errors);
        Assert.Equal(HttpStatusCode.Forbidden, await Send(Second, HttpMethod.Post, $"studies/{first}/resume"));
        Assert.Equal(("cancelled", "running"), (await PhaseOf(first), await PhaseOf(second)));

        // A bundle cannot name its own owner.
        var bundle = new JsonObject
        {
            ["version"] = 1,
            ["name"] = "endless.yaml",
            ["text"] = Endless,
            ["values"] = new JsonObject(),
            ["volumes"] = new JsonObject(),
            ["owner"] = "lab-1",
        };
        Assert.Equal(
            HttpStatusCode.OK,
            await Send(Second, HttpMethod.Post, "studies", new StringContent($"{bundle}", Encoding.UTF8, "application/json"))
        );
        Assert.Equal("cancelled", await PhaseOf(first));
        Assert.Equal(3, (await silo.Get("studies")).AsArray().Count);

        await silo.Restart();
        Assert.Equal(HttpStatusCode.OK, await Send(Third, HttpMethod.Post, $"studies/{first}/resume"));
        Assert.Equal("lab-1", (string?)(await silo.Get($"studies/{first}"))["owner"]);
        Assert.Equal(HttpStatusCode.Forbidden, await Send(First, HttpMethod.Post, "store/clean?min_age_hours=0"));
        await Client(First, 0, "clean", "--remove", first);
        await Client(Silo.Token, 0, "clean", "--remove", second, unnamed);
        Assert.Empty((await silo.Get("studies")).AsArray());
        Assert.Equal(HttpStatusCode.Unauthorized, await Send("lab-1", HttpMethod.Get, "studies"));
        Assert.DoesNotContain("the-token", silo.Log);
    }

    [Theory]
    [InlineData("utf-8", "\n")]
    [InlineData("utf-8", "\r\n")]
    [InlineData("utf-16", "\r\n")]
    [InlineData("utf-8", "\r")]
    public void The_file_of_tokens_reads_the_same_from_any_editor(string encoding, string newline)
    {
        File.WriteAllText(scratch["tokens"], Users.Replace("\n", newline), Encoding.GetEncoding(encoding));
        var tokens = new Tokens(new() { TokensFile = scratch["tokens"] });
        Assert.Equal(new Caller("lab-1", false), tokens.CallerOf(First));
        Assert.Equal(new Caller("lab-2", false), tokens.CallerOf(Second));
        Assert.Equal(new Caller("operator", true), tokens.CallerOf(Third));
        Assert.Null(tokens.CallerOf(First + "x"));
        Assert.Null(tokens.CallerOf(""));
    }

    [Theory]
    [InlineData("# nobody yet", "has no token")]
    [InlineData(First, "line 1: write it as")]
    [InlineData($"a {First}\nb {Second} root", "line 2: write it as")]
    [InlineData($"{First} lab-1", "line 1: the second word is the token")]
    [InlineData($"lab<1> {First}", "line 1: a name has")]
    [InlineData($"a {First}\nb {First}", "line 2: this token is in use")]
    [InlineData($"a {Silo.Token}", "line 1: this token is in use")]
    public void A_mistake_in_the_file_of_tokens_is_named_by_its_line_and_no_token_is_shown(string text, string expected)
    {
        scratch.Write("tokens", text);
        var error = Assert.Throws<InputException>(() => new Tokens(new() { Token = Silo.Token, TokensFile = scratch["tokens"] }));
        Assert.Contains(expected, error.Message);
        Assert.DoesNotContain("-token-", error.Message);
    }
}
