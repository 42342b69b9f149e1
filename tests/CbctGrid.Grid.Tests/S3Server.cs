using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using Amazon.Runtime;
using Amazon.S3;
using CbctGrid.Grid.Storage;

namespace CbctGrid.Grid.Tests;

/// <summary>SeaweedFS on loopback, with one bucket and one key. It starts on first use.</summary>
public sealed class S3Server : IDisposable
{
    public const string Bucket = "bucket";

    public static readonly BasicAWSCredentials Key = new("key", "secret");

    private const string Identities =
        """{"identities": [{"name": "test", "actions": ["Admin"], "credentials": [{"accessKey": "key", "secretKey": "secret"}]}]}""";

    private readonly Scratch scratch = new();
    private Process? server;
    private Task<string>? starting;

    internal async Task<AmazonS3Client> Client() => ClientOf(await Endpoint());

    internal Task<string> Endpoint() => starting ??= Start();

    public void Dispose()
    {
        server?.Kill();
        server?.WaitForExit();
        server?.Dispose();
        scratch.Dispose();
    }

    private static AmazonS3Client ClientOf(string endpoint) => S3Blobs.Client(endpoint, "us-east-1", Key);

    private static bool IsFree(int port)
    {
        using var probe = new TcpListener(IPAddress.Loopback, port);
        return Record.Exception(probe.Start) is null;
    }

    private async Task<string> Start()
    {
        // Below the ports of outgoing connections and of the other tests' silos.
        var port = Enumerable.Range(6000, 3000).Shuffle().First(first => Enumerable.Range(first, SeaweedFs.Ports).All(IsFree));
        string[] command = [.. SeaweedFs.Command(scratch, port), $"-s3.config={scratch.Write("identities.json", Identities)}"];
        server = Process.Start("bash", ["-c", "exec \"$@\" &> \"$0\"", scratch["log"], .. command]);
        var endpoint = $"http://127.0.0.1:{port}";
        for (var clock = Stopwatch.StartNew(); !IsListening(port); await Task.Delay(200))
            if (server.HasExited || clock.Elapsed > TimeSpan.FromMinutes(8))
                Assert.Fail($"SeaweedFS did not start:\n{File.ReadAllText(scratch["log"])}");
        using var client = ClientOf(endpoint);
        await client.PutBucketAsync(Bucket);
        return endpoint;
    }

    private static bool IsListening(int port) => Record.Exception(() => new TcpClient("127.0.0.1", port).Dispose()) is null;
}
