using System.Diagnostics;
using CbctGrid.Core.Orbits;
using CbctGrid.Core.Threading;
using CbctGrid.Core.Volumes;
using CbctGrid.Reconstruction;
using CbctGrid.Transport;
using CbctGrid.Transport.Tracking;

namespace CbctGrid.Benchmarks;

/// <summary>
/// What ten times the views, voxels or histories costs, and whether a reconstruction keeps to its memory budget.
/// </summary>
internal static class GrowthBenchmark
{
    private const long BudgetBytes = 800_000_000;

    public static void Run()
    {
        // First, while the process's peak is still that of the runtime alone.
        Sirt(32, 4);
        var before = PeakBytes();
        Sirt(256, 200, BudgetBytes);
        Console.WriteLine(
            $"Under a budget of {BudgetBytes / 1e6:N0} MB, the process's peak grew by {(PeakBytes() - before) / 1e6:N0} MB"
        );

        Compare("views, 40 to 400", () => Sirt(160, 40), () => Sirt(160, 400));
        Compare("voxels, 149^3 to 321^3", () => Sirt(149, 40), () => Sirt(321, 40));
        var simulation = TransportBenchmark.Simulate(TransportBenchmark.Phantom());
        double Transport(long histories)
        {
            var (image, dose) = (simulation.NewImage(), simulation.NewDose());
            return Seconds(() =>
                simulation.Run(Batch.Cut(TransportBenchmark.View, 1, 0, histories), _ => image, dose, Workers.Shared)
            );
        }

        Compare("histories, 4e6 to 4e7", () => Transport(4_000_000), () => Transport(40_000_000));
    }

    private static long PeakBytes() => Process.GetCurrentProcess().PeakWorkingSet64;

    private static void Compare(string what, Func<double> small, Func<double> large)
    {
        var (first, second) = (Math.Min(small(), small()), large());
        Console.WriteLine($"Ten times the {what}: {first:F2} s to {second:F2} s ({second / first:F1}x)");
    }

    /// <summary>The seconds of one iteration with its set-up, in the published study's scanner at binning 2.</summary>
    private static double Sirt(int voxels, int views, long? budgetBytes = null)
    {
        var grid = VoxelGrid.Centered(voxels, voxels, voxels, 153.6 / voxels * new Core.Geometry.Vec3(1, 1, 1));
        var scan = new CArm(785, 1197, new(620, 480), 0.616, 0.616).Scan(OrbitFamilies.Circle(views));
        var projections = new float[scan.Rays];
        Array.Fill(projections, 1);
        return Seconds(() =>
            Reconstructor.Run(
                new()
                {
                    Method = Reconstruction.Iterative.Sirt.Kind,
                    Iterations = 1,
                    MemoryBudgetBytes = budgetBytes,
                },
                grid,
                scan,
                projections,
                Workers.Shared
            )
        );
    }

    private static double Seconds(Action work)
    {
        var clock = Stopwatch.StartNew();
        work();
        return clock.Elapsed.TotalSeconds;
    }
}
