using System.Net;
using System.Net.Sockets;
using System.Text;
using CbctGrid.Steps;
using CbctGrid.Studies.Running;

namespace CbctGrid.Studies.Tests;

/// <summary>Against a server that hangs up in the middle of a file of ten bytes.</summary>
public sealed class DownloadTests
{
    private const string Start = "HTTP/1.1 200 OK\r\nETag: \"one\"\r\nContent-Length: 10\r\n\r\n0123";
    private const string Rest =
        "HTTP/1.1 206 Partial Content\r\nETag: \"one\"\r\nContent-Range: bytes 4-9/10\r\nContent-Length: 6\r\n\r\n";

    private static CancellationToken Stop => TestContext.Current.CancellationToken;

    [Fact]
    public async Task A_download_goes_on_from_where_it_broke_off()
    {
        var (text, requests) = await Download(Start, Rest + "456789");
        Assert.Equal("0123456789", text);
        Assert.Contains("Range: bytes=4-", requests);
        Assert.Contains("If-Range: \"one\"", requests);
    }

    [Theory]
    [InlineData(Start, Rest)]
    [InlineData(Start, "HTTP/1.1 200 OK\r\nETag: \"two\"\r\nContent-Length: 10\r\n\r\nabcdefghij")]
    [InlineData("HTTP/1.1 200 OK\r\nContent-Length: 10\r\n\r\n0123")]
    public Task One_that_gets_no_further_or_may_join_two_files_is_a_missing_result(params string[] answers) =>
        Assert.ThrowsAsync<MissingResultException>(() => Download(answers));

    private static async Task<(string Text, List<string> RequestLines)> Download(params string[] answers)
    {
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start();
        var lines = new List<string>();
        async Task Serve()
        {
            foreach (var answer in answers)
            {
                using var connection = await listener.AcceptTcpClientAsync(Stop);
                using var request = new StreamReader(connection.GetStream());
                while (await request.ReadLineAsync(Stop) is { Length: > 0 } line)
                    lines.Add(line);
                await connection.GetStream().WriteAsync(Encoding.ASCII.GetBytes(answer), Stop);
            }
        }

        var serving = Serve();
        using var client = new ServerClient($"http://{listener.LocalEndpoint}", token: "", _ => { });
        using var file = new MemoryStream();
        await client.Copy("id", "file", file, Stop);
        await serving;
        return (Encoding.ASCII.GetString(file.ToArray()), lines);
    }
}
