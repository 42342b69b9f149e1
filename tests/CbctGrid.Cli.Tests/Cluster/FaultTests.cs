using System.Net.Security;
using System.Net.Sockets;
using System.Security.Cryptography.X509Certificates;
using System.Text.Json.Nodes;
using Npgsql;

namespace CbctGrid.Cli.Tests.Cluster;

/// <summary>
/// Whatever happens in the middle of a study, it ends with the bytes of the local run: so no batch was lost or counted twice.
/// </summary>
[Collection(Postgres.Collection)]
public sealed class FaultTests(ThreeSilos cluster) : IClassFixture<ThreeSilos>
{
    private string id = "";
    private Dictionary<Silo, int> endingsBefore = [];

    private string Folder => cluster.Scratch.Folder;

    [SlowFact]
    public async Task Nothing_goes_wrong_and_every_silo_works()
    {
        var results = await RunWith((_, _) => Task.CompletedTask);
        Assert.Equal(
            ["silo-0", "silo-1", "silo-2"],
            results["provenance"]!["timings"]!["by_silo"]!.AsObject().Select(silo => silo.Key)
        );
        Assert.Equal(StepsOf(Tool.Results(cluster.Scratch["local"])), StepsOf(results));
    }

    [SlowFact]
    public Task A_worker_is_killed() => RunWith((_, worker) => Task.Run(worker.Process.Kill));

    [SlowFact]
    public Task The_coordinator_is_killed_and_only_a_reminder_wakes_the_study() =>
        RunWith(
            async (coordinator, _) =>
            {
                coordinator.Process.Kill();
                await Tool.Until(() => cluster.Silos.Any(silo => silo != coordinator && Endings(silo) > endingsBefore[silo]));
            }
        );

    [SlowFact]
    public Task All_silos_are_killed() =>
        RunWith(
            (_, _) =>
            {
                cluster.Silos.ForEach(silo => silo.Process.Kill());
                return Task.WhenAll(cluster.Silos.Select(silo => silo.Restart()));
            }
        );

    [SlowFact]
    public Task The_coordinator_is_paused_until_it_is_declared_dead() =>
        RunWith(
            async (coordinator, _) =>
            {
                coordinator.Process.Signal("STOP");
                var isDead =
                    $"select status = 6 from cbctgrid.silo where port = {coordinator.Port} order by generation desc limit 1";
                await Tool.Until(async () => await Postgres.Scalar(cluster.Database, isDead) is true);
                coordinator.Process.Signal("CONT");
                await Tool.Until(() => coordinator.Process.HasExited);
            }
        );

    [SlowFact]
    public Task A_silo_that_is_told_to_stop_drains() =>
        RunWith(
            (coordinator, _) =>
            {
                coordinator.Process.Signal("TERM");
                return coordinator.Process.Ends(0);
            }
        );

    [SlowFact]
    public Task PostgreSQL_restarts() => RunWith((_, _) => Task.Run(Postgres.Restart));

    [SlowFact]
    public Task Stored_results_are_damaged() =>
        RunWith(
            (_, _) =>
                Task.Run(() =>
                {
                    foreach (var file in StoredSteps())
                        File.WriteAllBytes(
                            file,
                            [.. File.ReadAllBytes(file).Select((value, index) => (byte)(index == 20 ? ~value : value))]
                        );
                })
        );

    [SlowFact]
    public Task The_store_takes_no_writes_for_a_while() =>
        RunWith(
            async (_, worker) =>
            {
                // With a file where the folder should be, every write fails as it does on a full disk.
                var staging = cluster.Scratch["store/staging"];
                await Tool.Until(() =>
                    Record.Exception(() =>
                    {
                        Directory.Move(staging, $"{staging}-{Guid.NewGuid():N}");
                        File.WriteAllText(staging, "");
                    })
                        is null
                );
                await Tool.Until(async () =>
                    (await worker.Get($"studies/{id}")).ToJsonString().Contains("waiting for the store", StringComparison.Ordinal)
                );
                File.Delete(staging);
            }
        );

    [Fact]
    public async Task A_silo_talks_only_to_holders_of_the_cluster_s_certificate_and_logs_no_secret()
    {
        await cluster.Ready();
        Outside.Run(Repository.PathOf("deploy/make-secrets"), cluster.Scratch["other"]);
        async Task<bool> IsGreeted(string? secrets)
        {
            using var socket = new TcpClient("127.0.0.1", cluster.Silos[0].Port);
            await using var tls = new SslStream(socket.GetStream(), false, (_, certificate, _, _) =>
                certificate?.Subject == "CN=cbctgrid"
            );
            var own = secrets is null
                ? null
                : X509Certificate2.CreateFromPemFile(
                    cluster.Scratch[$"{secrets}/tls.crt"],
                    cluster.Scratch[$"{secrets}/tls.key"]
                );
            try
            {
                await tls.AuthenticateAsClientAsync(
                    new SslClientAuthenticationOptions
                    {
                        TargetHost = "cbctgrid",
                        LocalCertificateSelectionCallback = (_, _, _, _, _) => own!,
                    }
                );
                return await tls.ReadAsync(new byte[1]) == 1;
            }
            catch (Exception e) when (e is IOException or System.Security.Authentication.AuthenticationException)
            {
                return false;
            }
        }

        Assert.Equal((true, false, false), (await IsGreeted("secrets"), await IsGreeted("other"), await IsGreeted(null)));
        CheckLogs();
    }

    private static int Endings(Silo silo) => silo.Log.Split("has ended: Finished").Length;

    private static Dictionary<string, int> StepsOf(JsonNode results) =>
        results["provenance"]!["timings"]!["by_activity"]!
            .AsObject()
            .ToDictionary(activity => activity.Key, activity => (int)activity.Value!["steps"]!);

    private string[] StoredSteps() =>
        Directory.Exists(cluster.Scratch["store/steps"])
            ? Directory.GetFiles(cluster.Scratch["store/steps"], "*", SearchOption.AllDirectories)
            : [];

    /// <summary>
    /// The fault gets the coordinator's silo and another, once some of the study's steps are stored and others are not.
    /// </summary>
    private async Task<JsonNode> RunWith(Func<Silo, Silo, Task> fault)
    {
        await cluster.Ready();
        var first = cluster.Silos[0];
        foreach (var earlier in (await first.Get("studies")).AsArray())
            (await first.Http.DeleteAsync($"api/v1/studies/{earlier!["id"]}")).EnsureSuccessStatusCode();
        (await first.Http.PostAsync("api/v1/store/clean?min_age_hours=0", null)).EnsureSuccessStatusCode();
        Assert.Empty(StoredSteps());

        endingsBefore = cluster.Silos.ToDictionary(silo => silo, Endings);
        id = (await first.Command(Folder, "run", "study.yaml", "--detach").Ends(0)).Output.Trim();
        await Tool.Until(() => StoredSteps().Length >= 4);
        var status = await first.Get($"studies/{id}");
        Assert.InRange((double)status["fraction"]!, 0, 0.8);
        var coordinator = cluster.Silos.Single(silo => silo.Name == (string)status["coordinator"]!);
        await fault(coordinator, cluster.Silos.First(silo => silo != coordinator));

        var output = $"out-{Guid.NewGuid():N}";
        await cluster.Silos.First(silo => !silo.Process.HasExited).Command(Folder, "download", id, "--out", output).Ends(0);
        Assert.Equal(Tool.Fingerprint(cluster.Scratch["local"]), Tool.Fingerprint(cluster.Scratch[output]));
        CheckLogs();
        return Tool.Results(cluster.Scratch[output]);
    }

    private void CheckLogs()
    {
        foreach (var secret in new[] { Silo.Token, new NpgsqlConnectionStringBuilder(cluster.Database).Password! })
            Assert.All(cluster.Silos, silo => Assert.False(silo.Log.Contains(secret, StringComparison.Ordinal)));
    }
}
