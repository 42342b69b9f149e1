using CbctGrid.Core.Threading;
using CbctGrid.Formats;
using CbctGrid.Reconstruction.Iterative;
using CbctGrid.Reconstruction.Solving;

namespace CbctGrid.Benchmarks.Tetrahedra;

/// <summary>
/// Penalised likelihood against the published nRMSE of 0.033. The penalty is chosen on phantom 0, which is never scored.
/// </summary>
internal static class LikelihoodBenchmark
{
    private const double Photons = 1e4;
    private const int Views = 512;

    private static readonly ReconstructionSettings Chosen = new()
    {
        Method = PenalizedSolver.Likelihood,
        Iterations = 20,
        Beta = 3e6,
        Delta = 2e-4,
    };

    /// <summary>On half the cube, with the same voxels, pixels and views, so that beta carries over.</summary>
    public static void ChooseBeta()
    {
        var scan = new TetrahedralScan(64, Views, Photons, 0, Workers.Shared);
        foreach (var beta in new[] { 1e5, 3e5, 1e6, 3e6, 1e7 })
            Report(scan, Chosen with { Beta = beta });
    }

    /// <summary>Also writes the image and the truth into the current folder.</summary>
    public static void Score(int seed)
    {
        var scan = new TetrahedralScan(128, Views, Photons, seed, Workers.Shared);
        var mean = scan.Truth.Values.Average();
        Console.WriteLine($"phantom {seed}: a uniform image has nRMSE {scan.Nrmse([.. scan.Truth.Values.Select(_ => mean)]):F4}");
        VolumeFormats.Write($"tetrahedra-{seed}.nrrd", new(scan.Truth.Grid, Report(scan, Chosen)));
        VolumeFormats.Write($"tetrahedra-{seed}-truth.nrrd", scan.Truth);
    }

    private static float[] Report(TetrahedralScan scan, ReconstructionSettings settings)
    {
        var solver = scan.Start(settings);
        Console.Write($"beta {settings.Beta:0e0} mm^2, nRMSE after");
        while (!solver.IsDone)
        {
            solver.Step(Workers.Shared);
            if (solver.Iteration % 5 == 0)
                Console.Write($"  {solver.Iteration}: {scan.Nrmse(solver.Volume):F4}");
        }

        Console.WriteLine();
        return solver.Volume;
    }
}
