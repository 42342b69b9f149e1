using CbctGrid.Benchmarks.Workloads;
using CbctGrid.Core.Threading;
using CbctGrid.Steps;
using CbctGrid.Studies.Composition;

namespace CbctGrid.Benchmarks.Transport;

/// <summary>
/// What the tube's and the grid's details add to W2, plain Monte Carlo through a real CT. Each study is timed from its text to its
/// last step, so its tables count. They take turns, and each keeps its best CPU time.
/// </summary>
internal static class PhysicsCostBenchmark
{
    private const int Rounds = 3;
    private const string Tube = ", anode_side: first-row, focal_spot_mm: [0.6, 0.9], ripple_percent: 5";
    private const string Grid = ", grid: {interspace: Al, cover_mm: 0.2, focus_mm: 1100}";

    private static readonly (string Name, string Beam, string Detector)[] Variants =
    [
        ("W2", "", ""),
        ("with heel, two spot sizes and ripple", Tube, ""),
        ("with a grid", "", Grid),
        ("with all", Tube, Grid),
    ];

    public static void Run()
    {
        var best = Array.ConvertAll(Variants, _ => double.MaxValue);
        for (var round = 0; round < Rounds; round++)
        {
            foreach (var (index, variant) in Variants.Index())
                best[index] = Math.Min(best[index], CpuSeconds(StudyTexts.W2(SamplePatient.Ct, variant.Beam, variant.Detector)));
        }

        foreach (var (index, variant) in Variants.Index())
            Console.WriteLine($"{variant.Name}: {best[index]:F1} CPU seconds, {best[index] / best[0]:F3} of W2");
    }

    private static double CpuSeconds(string text)
    {
        GC.Collect();
        var before = Environment.CpuUsage.TotalTime;
        var study = LocalStudy.OfText("w2.yaml", text, Samples.Folder);
        new DirectRun(Workers.Shared, study.Voxels).Finish(study.Plan.Root);
        return (Environment.CpuUsage.TotalTime - before).TotalSeconds;
    }
}
