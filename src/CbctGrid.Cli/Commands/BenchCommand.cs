using System.CommandLine;
using CbctGrid.Core.Threading;
using CbctGrid.Grid.Compute;
using CbctGrid.Projection.Benchmarks;

namespace CbctGrid.Cli.Commands;

internal static class BenchCommand
{
    public static Command Create()
    {
        var (threads, json) = (CommonOptions.Threads(), CommonOptions.Json());
        var command = new Command("bench", "Measure this machine's speed on the standard workloads.") { threads, json };
        command.SetAction(async (parsed, cancellation) =>
        {
            using var team = new ThreadTeam(parsed.GetValue(threads));
            Terminal.Say($"Measuring on {team.Size} threads ({ComputePool.BackEnd}). Leave the machine idle for about a minute.");
            var projector = await team.Run(workers => ProjectorBenchmark.Run(workers), cancellation);
            if (parsed.GetValue(json))
            {
                Terminal.Json(new { ComputePool.BackEnd, Threads = team.Size, Projector = projector.Select(rates => new { rates.Workload, rates.ForwardGups, rates.BackGups }) });
                return;
            }

            Terminal.Table([["Workload", "Forward (GUPS)", "Back (GUPS)"],
                .. projector.Select(IReadOnlyList<string> (rates) => [rates.Workload, $"{rates.ForwardGups:0.00}", $"{rates.BackGups:0.00}"])]);
        });
        return command;
    }
}
