using System.Net;
using System.Net.Http.Json;
using System.Text.Json.Nodes;

namespace CbctGrid.Cli.Tests.Cluster;

/// <summary>A <c>cbctgrid serve</c> process on loopback, which keeps its ports when it is started again.</summary>
internal sealed class Silo : IDisposable
{
    public const string Token = "a-token-for-the-tests";

    private readonly Func<Tool> start;
    private readonly List<Tool> lives = [];

    public Silo(string folder, string name, string[] flags, params (string Name, string Value)[] variables)
    {
        (Name, Url, Port) = (name, $"http://127.0.0.1:{NewPort()}", NewPort());
        Http = new()
        {
            BaseAddress = new(Url),
            DefaultRequestHeaders = { Authorization = new("Bearer", Token) },
            Timeout = Tool.Forever,
        };
        start = () =>
            new(
                folder,
                ["serve", "--name", name, "--urls", Url, "--silo-port", $"{Port}", "--threads", "1", .. flags],
                variables
            );
        lives.Add(start());
    }

    public string Name { get; }

    public string Url { get; }

    public int Port { get; }

    public HttpClient Http { get; }

    public Tool Process => lives[^1];

    public string Log => string.Concat(lives.Select(life => life.Errors + life.Output));

    public async Task<Silo> Ready()
    {
        await Tool.Until(() => Process.HasExited || Process.Output.Contains("Listening", StringComparison.Ordinal));
        Assert.False(Process.HasExited, Log);
        return this;
    }

    public Task<Silo> Restart()
    {
        Process.Kill();
        lives.Add(start());
        return Ready();
    }

    public async Task<JsonNode> Get(string path) => (await Http.GetFromJsonAsync<JsonNode>($"api/v1/{path}"))!;

    /// <summary>Gives the study's id.</summary>
    public async Task<string> Submit(string yaml) =>
        (string)
            (
                await (
                    await Http.PostAsync("api/v1/studies", new StringContent(yaml, System.Text.Encoding.UTF8, "application/yaml"))
                ).Content.ReadFromJsonAsync<JsonNode>()
            )!["id"]!;

    /// <summary>A client command against this silo.</summary>
    public Tool Command(string folder, params string[] arguments) =>
        new(folder, [.. arguments, "--server", Url], ("CBCTGRID_TOKEN", Token));

    public void Dispose()
    {
        lives.ForEach(life => life.Dispose());
        Http.Dispose();
    }

    /// <summary>
    /// Below the range that the system gives to outgoing connections, which could take a port between two lives.
    /// </summary>
    private static int NewPort()
    {
        while (true)
        {
            try
            {
                using var probe = new System.Net.Sockets.TcpListener(IPAddress.Loopback, Random.Shared.Next(12000, 20000));
                probe.Start();
                return ((IPEndPoint)probe.LocalEndpoint).Port;
            }
            catch (System.Net.Sockets.SocketException)
            {
                // Taken.
            }
        }
    }
}
