using CbctGrid.Core.Threading;
using CbctGrid.Core.Volumes;
using CbctGrid.Gpu.Devices;
using CbctGrid.Gpu.Solvers;
using CbctGrid.Projection;
using CbctGrid.Reconstruction;
using CbctGrid.Reconstruction.Iterative;
using CbctGrid.Reconstruction.Solving;

namespace CbctGrid.Gpu.Checks;

internal static class SolverChecks
{
    public static VoxelGrid Grid => VoxelGrid.Centered(12, 11, 10, new(4, 4, 4));

    public static Core.Geometry.ScanGeometry Scan => ProjectorChecks.Scan(new(300, 500, new(26, 24), 5, 5), 12);

    public static IEnumerable<(string Name, ReconstructionSettings Settings)> Cases =>
        [
            ("SIRT", new() { Method = Sirt.Kind, Iterations = 3 }),
            (
                "ordered subsets",
                new()
                {
                    Method = Sirt.Kind,
                    Iterations = 2,
                    Subsets = 3,
                    NonNegative = true,
                    Relaxation = 1.3,
                }
            ),
            ("CGLS", new() { Method = Cgls.Kind, Iterations = 3 }),
            (
                "penalised likelihood",
                new()
                {
                    Method = PenalizedSolver.Likelihood,
                    Iterations = 3,
                    Subsets = 2,
                    Beta = 1e6,
                }
            ),
            (
                "total variation",
                new()
                {
                    Method = PenalizedSolver.TotalVariation,
                    Iterations = 3,
                    Momentum = false,
                    Beta = 0.5,
                    Delta = 1e-3,
                }
            ),
        ];

    public static float[] Projections(Workers workers)
    {
        var projections = new float[Scan.Rays];
        Projector
            .Create(Grid, Scan)
            .Forward([.. ProjectorChecks.Noise(Grid.Count, 3).Select(value => 0.02f + 0.05f * value)], projections, workers);
        return projections;
    }

    public static IEnumerable<DeviceCheck> Run(Device device, Workers workers)
    {
        var projections = Projections(workers);
        foreach (var (name, settings) in Cases)
        {
            float[] Solve(ISolverDevice? on)
            {
                var solver = Reconstructor.Start(settings, Grid, Scan, projections, device: on);
                while (!solver.IsDone)
                    solver.Step(workers);
                return solver.Volume;
            }

            using var session = device.Reserve(workers.Cancellation);
            yield return DeviceCheck.Relative(name, Solve(new DeviceSolvers(session)), Solve(null));
        }
    }
}
