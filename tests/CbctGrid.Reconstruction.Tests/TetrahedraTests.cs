using CbctGrid.Benchmarks.Tetrahedra;
using CbctGrid.Core.Threading;
using CbctGrid.Reconstruction.Iterative;

namespace CbctGrid.Reconstruction.Tests;

public class TetrahedraTests(ITestOutputHelper output)
{
    /// <summary>
    /// An eighth of the published views, each with eight times the benchmark's photons, and the benchmark's penalty.
    /// </summary>
    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void Penalised_likelihood_reaches_the_published_error_on_a_small_cube(int seed)
    {
        var scan = new TetrahedralScan(40, 64, 8e4, seed, Workers.Serial);
        var solver = scan.Start(
            new()
            {
                Method = PenalizedSolver.Likelihood,
                Iterations = 30,
                Beta = 3e6,
                Delta = 2e-4,
            }
        );
        while (!solver.IsDone)
            solver.Step(Workers.Serial);
        var mean = scan.Truth.Values.Average();
        var (error, ofUniform) = (scan.Nrmse(solver.Volume), scan.Nrmse([.. solver.Volume.Select(_ => mean)]));
        output.WriteLine($"nRMSE {error:F4}; a uniform image has {ofUniform:F4}");
        Assert.InRange(error, 0, Math.Min(0.033, ofUniform / 2));
    }
}
