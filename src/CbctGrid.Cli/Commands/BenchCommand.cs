using System.CommandLine;
using CbctGrid.Cli.Benchmarks;
using CbctGrid.Cli.Shell;
using CbctGrid.Core.Threading;
using CbctGrid.Grid.Compute;
using CbctGrid.Projection.Benchmarks;
using CbctGrid.Transport;

namespace CbctGrid.Cli.Commands;

internal static class BenchCommand
{
    public static Command Create()
    {
        var threads = CommonOptions.Threads();
        var json = CommonOptions.Json();
        var alone = new Option<bool>("--no-peers") { Description = "Leave plastimatch out, which takes most of the time." };
        var command = new Command(
            "bench",
            "Measure this machine's CPU on the standard workloads, beside plastimatch if it is installed."
        )
        {
            threads,
            alone,
            json,
        };
        command.SetAction(
            async (parsed, cancellation) =>
            {
                using var team = new ThreadTeam(parsed.GetValue(threads));
                Terminal.Say(
                    $"Measuring on {team.Size} threads ({ComputePool.CpuBackEnd}). Leave the machine idle for a minute or two."
                );
                var projector = await team.Run(workers => ProjectorBenchmark.Run(workers), cancellation);
                var transport = await team.Run(TransportBenchmark.Measure, cancellation);
                var peer =
                    PlastimatchRun.IsInstalled && !parsed.GetValue(alone)
                        ? await PlastimatchRun.Measure(team.Size, cancellation)
                        : null;
                PhotonRate Rate(string workload, double perSecond) => new(workload, perSecond, perSecond / team.Size);
                PhotonRate[] photons =
                [
                    Rate("W1", transport.Plain),
                    Rate("W1-dose", transport.WithDose),
                    Rate("W1-screw", transport.WithScrew),
                ];
                if (parsed.GetValue(json))
                    Terminal.Json(
                        new
                        {
                            BackEnd = ComputePool.CpuBackEnd,
                            Threads = team.Size,
                            Projector = projector,
                            Transport = photons,
                            Plastimatch = peer,
                        }
                    );
                else
                    Print(projector, photons, peer);
            }
        );
        return command;
    }

    private static void Print(IReadOnlyList<ProjectorRates> projector, PhotonRate[] photons, PlastimatchRates? peer)
    {
        static IReadOnlyList<string> Row(string name, double ours, double? theirs) =>
            [name, $"{ours:0.00}", $"{theirs:0.000}", $"{ours / theirs:0.0}"];
        IEnumerable<IReadOnlyList<string>> rows =
        [
            ["Workload", "GUPS", "plastimatch", "Times as fast"],
            .. projector.Select(rates => Row($"{rates.Workload}, forward", rates.ForwardGups, peer?.DrrGups)),
            .. projector.Select(rates => Row($"{rates.Workload}, back", rates.BackGups, peer?.FdkGups)),
        ];
        Terminal.Table(
            peer is null
                ? rows.Select(IReadOnlyList<string> (row) => [row[0], row[1]])
                : rows.Append(Row("P1, FDK from file to file", peer.OurFdkGups, peer.FdkGups))
        );
        Console.WriteLine();
        Terminal.Table([
            ["Workload", "Million histories/s", "For each thread"],
            .. photons.Select(
                IReadOnlyList<string> (rate) =>
                    [rate.Workload, $"{rate.HistoriesPerSecond / 1e6:0.00}", $"{rate.HistoriesPerSecondPerThread / 1e6:0.00}"]
            ),
        ]);
    }

    private sealed record PhotonRate(string Workload, double HistoriesPerSecond, double HistoriesPerSecondPerThread);
}
