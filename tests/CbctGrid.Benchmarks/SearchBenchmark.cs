using System.Diagnostics;
using CbctGrid.Search.Searches;
using CbctGrid.Studies.Tests.MonteCarlo;

namespace CbctGrid.Benchmarks;

/// <summary>
/// Times the screening of orbits round a lung CT with a screw in it. A larger search goes on from the smaller one.
/// </summary>
internal static class SearchBenchmark
{
    public static void Run(params int[] counts)
    {
        var (store, clock, start) = (new MemoryStore(), Stopwatch.StartNew(), Environment.CpuUsage.TotalTime);
        void Print(string what) =>
            Console.WriteLine(
                $"{what}: {(Environment.CpuUsage.TotalTime - start).TotalSeconds:0.0} s of CPU and {clock.Elapsed.TotalSeconds:0.0} s in all so far"
            );
        foreach (var count in counts)
        {
            var search = store.Open(Study(count), Samples.Folder).Choosers.OfType<SearchPlan>().Single();
            foreach (var table in search.Families[0].Sampling.Inputs[0].Inputs.Where(_ => count == counts[0]))
            {
                store.Finish(table);
                Print(table is RayTableStep ? "table of rays" : "phantom and table of doses");
            }

            store.Finish(search.Step);
            Print($"{count:N0} candidates, {search.Read(store).Families[0].Seen.Feasible:N0} of them feasible");
        }
    }

    private static string Study(int count) =>
        $$"""
            scanner: {preset: zeego, detector: {binning: 4}, exposure: {mas_per_view: 0.1} }
            phantom:
              file: volumes/3DCT_lung.mha
              table: {length_mm: 1200}
              shapes: [{type: screw, center_mm: [45, 60, 0], axis: [0.3, -1, 0]}]
            tasks: [{name: nodule, type: sphere, center_mm: [35, 50, 0], diameter_mm: 4}]
            blocked: [{type: box, size_mm: [400, 500, 400], center_mm: [750, -450, 550]}]
            search: {families: {type: fourier, views: 200, samples: {{count}}, generations: 0} }
            reconstruct: {method: penalized-likelihood, penalty: quadratic, voxel_mm: 1}
            rank: {at_equal_dose: true}
            """;
}
