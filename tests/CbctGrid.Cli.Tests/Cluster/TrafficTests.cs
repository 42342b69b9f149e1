using System.Globalization;

namespace CbctGrid.Cli.Tests.Cluster;

[Collection(Postgres.Collection)]
public sealed class TrafficTests
{
    [SlowFact]
    public async Task Idle_silos_count_their_traffic_and_do_not_publish_their_load()
    {
        using var scratch = new Scratch();
        var database = ("CBCTGRID_DATABASE", await Postgres.NewDatabase());
        using var first = new Silo(scratch.Folder, "first", ["--store", "store"], database);
        using var second = new Silo(scratch.Folder, "second", ["--store", "store"], database);
        await Task.WhenAll(first.Ready(), second.Ready());
        async Task<double> Total(string series) =>
            (await first.Http.GetStringAsync("metrics") + await second.Http.GetStringAsync("metrics"))
                .Split('\n')
                .Where(line => !line.StartsWith('#') && line.Contains(series, StringComparison.Ordinal))
                .Sum(line =>
                    double.Parse(line[(line.LastIndexOf('}') + 1)..].Trim().Split(' ')[0], CultureInfo.InvariantCulture)
                );

        // The two poll once a second between them. By default they would publish their load twice as often.
        await Tool.Until(async () => await Total("method=\"Pull\"") >= 6);
        Assert.InRange(await Total("method=\"UpdateRuntimeStatistics\""), 0, 2);
        Assert.InRange(await Total("orleans_messaging_sent_messages_size_bytes_count"), 4, 10_000);
    }
}
