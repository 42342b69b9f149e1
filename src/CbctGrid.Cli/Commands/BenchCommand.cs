using System.CommandLine;
using CbctGrid.Core.Threading;
using CbctGrid.Grid.Compute;
using CbctGrid.Projection.Benchmarks;
using CbctGrid.Transport;

namespace CbctGrid.Cli.Commands;

internal static class BenchCommand
{
    public static Command Create()
    {
        var (threads, json) = (CommonOptions.Threads(), CommonOptions.Json());
        var command = new Command("bench", "Measure this machine's speed on the standard workloads.") { threads, json };
        command.SetAction(
            async (parsed, cancellation) =>
            {
                using var team = new ThreadTeam(parsed.GetValue(threads));
                Terminal.Say(
                    $"Measuring on {team.Size} threads ({ComputePool.BackEnd}). Leave the machine idle for about a minute."
                );
                var projector = await team.Run(workers => ProjectorBenchmark.Run(workers), cancellation);
                var transport = await team.Run(TransportBenchmark.Measure, cancellation);
                (string Workload, double PerSecond)[] photons =
                [
                    ("W1", transport.Plain),
                    ("W1-dose", transport.WithDose),
                    ("W1-screw", transport.WithScrew),
                ];
                if (parsed.GetValue(json))
                {
                    Terminal.Json(
                        new
                        {
                            ComputePool.BackEnd,
                            Threads = team.Size,
                            Projector = projector.Select(rates => new
                            {
                                rates.Workload,
                                rates.ForwardGups,
                                rates.BackGups,
                            }),
                            Transport = photons.Select(rate => new
                            {
                                rate.Workload,
                                HistoriesPerSecond = rate.PerSecond,
                                HistoriesPerSecondPerThread = rate.PerSecond / team.Size,
                            }),
                        }
                    );
                    return;
                }

                Terminal.Table([
                    ["Workload", "Forward (GUPS)", "Back (GUPS)"],
                    .. projector.Select(
                        IReadOnlyList<string> (rates) => [rates.Workload, $"{rates.ForwardGups:0.00}", $"{rates.BackGups:0.00}"]
                    ),
                ]);
                Console.WriteLine();
                Terminal.Table([
                    ["Workload", "Million histories/s", "For each thread"],
                    .. photons.Select(
                        IReadOnlyList<string> (rate) =>
                            [rate.Workload, $"{rate.PerSecond / 1e6:0.00}", $"{rate.PerSecond / 1e6 / team.Size:0.00}"]
                    ),
                ]);
            }
        );
        return command;
    }
}
