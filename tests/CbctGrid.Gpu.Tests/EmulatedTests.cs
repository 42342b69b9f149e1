using CbctGrid.Core.Geometry;
using CbctGrid.Core.Orbits;
using CbctGrid.Core.Threading;
using CbctGrid.Core.Volumes;
using CbctGrid.Gpu.Checks;
using CbctGrid.Gpu.Devices;
using CbctGrid.Gpu.Projection;
using CbctGrid.Gpu.Solvers;
using CbctGrid.Gpu.Transport;
using CbctGrid.Projection;
using CbctGrid.Reconstruction;
using CbctGrid.Reconstruction.Iterative;
using CbctGrid.Reconstruction.Solving;
using CbctGrid.Transport.Tallies;
using CbctGrid.Transport.Tracking;
using CsCheck;

namespace CbctGrid.Gpu.Tests;

public sealed class EmulatedTests : IDisposable
{
    private readonly Device device = Device.Emulated();

    public void Dispose() => device.Dispose();

    /// <summary>Unlike a driver, the emulator checks every index. The finer comparison is left to the driver, which is faster.</summary>
    [SlowFact]
    public void Every_kernel_runs_and_agrees_with_the_CPU()
    {
        var checks = DeviceChecks.All(device, Workers.Serial, histories: 100_000).ToArray();
        Assert.All(checks, check => Assert.True(check.Passes, $"{check}"));
        Assert.Empty(Kernels.All.Except(device.Compiled));
    }

    [Fact]
    public void The_pair_is_matched_and_equals_the_CPUs_on_random_scans()
    {
        var cases = Gen.Select(
            Gen.Int[4, 13].Array[5],
            Gen.Double[1, 4].Array[5],
            Gen.Double[-180, 180].Array[3],
            Gen.Double[-15, 15].Array[2]
        );
        cases.Sample(
            (sizes, spacings, angles, offsets) =>
            {
                var grid = VoxelGrid.Centered(sizes[0], sizes[1], sizes[2], new(spacings[0], spacings[1], spacings[2]));
                var arm = new CArm(
                    300,
                    500,
                    new(2 * sizes[3] + 1, 2 * sizes[4]),
                    2 * spacings[3],
                    2 * spacings[4],
                    offsets[0] / 2,
                    offsets[1] / 2
                );
                var scan = new ScanGeometry(
                    arm.Detector,
                    [
                        .. angles.Select(angle =>
                            arm.ViewAt(Pose.At(angle, angles[0] / 2)).Rotated(Matrix3.Rotation(Vec3.UnitY, angles[1]))
                        ),
                    ]
                );
                var (x, y) = (ProjectorChecks.Noise(grid.Count, 1), ProjectorChecks.Noise(scan.Rays, 2));
                var (forward, back, expected) = (new float[y.Length], new float[x.Length], new float[y.Length]);
                using var session = device.Reserve(default);
                var projector = StreamedProjector.TryCreate(session, grid, scan, session.FreeBytes)!;
                projector.Forward(x, forward, Workers.Serial);
                projector.Back(y, back, Workers.Serial);
                Projector.Create(grid, scan).Forward(x, expected, Workers.Serial);
                Assert.InRange(DeviceCheck.Relative("", forward, expected).Difference, 0, 1e-4);
                Assert.Equal(Dot(forward, y), Dot(x, back), 1e-5 * Math.Sqrt(Dot(forward, forward) * Dot(y, y)));
            },
            seed: "0N0XIzNsQ0O2",
            iter: 40,
            threads: 1
        );
    }

    [Fact]
    public void Arrays_stay_on_the_device_between_iterations_and_a_checkpoint_resumes_to_the_same_bytes()
    {
        var projections = SolverChecks.Projections(Workers.Serial);
        foreach (var (_, settings) in SolverChecks.Cases)
        {
            using var session = device.Reserve(default);
            var unbroken = Reconstructor.Start(
                settings,
                SolverChecks.Grid,
                SolverChecks.Scan,
                projections,
                device: new DeviceSolvers(session)
            );
            unbroken.Step(Workers.Serial);
            var saved = unbroken.Save();
            saved = saved with { Arrays = [.. saved.Arrays.Select(array => array.ToArray())] };
            var copied = session.CopiedBytes;
            unbroken.Step(Workers.Serial);
            Assert.InRange(session.CopiedBytes - copied, 1, sizeof(float) * SolverChecks.Grid.Count / 2);

            var resumed = Reconstructor.Resume(
                settings,
                SolverChecks.Grid,
                SolverChecks.Scan,
                projections,
                saved,
                new DeviceSolvers(session)
            );
            resumed.Step(Workers.Serial);
            Assert.Equal(unbroken.Volume, resumed.Volume);
            Assert.Equal(unbroken.Residuals, resumed.Residuals);
        }
    }

    [Fact]
    public void Any_amount_of_device_memory_gives_the_same_image_and_is_never_exceeded()
    {
        var (grid, scan, projections) = (SolverChecks.Grid, SolverChecks.Scan, SolverChecks.Projections(Workers.Serial));
        var settings = new ReconstructionSettings
        {
            Method = Sirt.Kind,
            Iterations = 1,
            Subsets = 4,
        };
        var (expected, layout) = (
            Reconstructor.Run(settings, grid, scan, projections, Workers.Serial).Values,
            ScanLayout.Of(grid, scan)!
        );
        var resident = ResidentSolver.SharedBytes(settings, layout) + ResidentSirt.OwnBytes(layout);
        (long Bytes, bool IsResident, bool IsUsed)[] budgets =
        [
            (resident, true, true),
            (resident - 1, false, true),
            (StreamedProjector.BytesFor(layout, 1), false, true),
            (StreamedProjector.BytesFor(layout, 1) - 1, false, false),
        ];
        foreach (var (bytes, isResident, isUsed) in budgets)
        {
            using var session = device.Reserve(default, bytes);
            var solver = Reconstructor.Start(settings, grid, scan, projections, device: new DeviceSolvers(session));
            solver.Step(Workers.Serial);
            Assert.Equal((isResident, isUsed), (solver is ResidentSolver, session.Launches > 0));
            Assert.InRange(DeviceCheck.Relative("", solver.Volume, expected).Difference, 0, 1e-4);
        }
    }

    [Fact]
    public void Tallies_do_not_depend_on_how_batches_are_launched_or_collected_and_carry_past_64_bits()
    {
        var arm = new CArm(400, 700, new(1, 1), 100, 100);
        var simulation = new Simulation(
            new(new(null, [], null)),
            new(Core.Spectra.Spectrum.Monochromatic(150)),
            new(),
            arm.Detector
        );
        Batch[] batches = [new(arm.ViewAt(Pose.At(0, 0)), 1, 0, 0, 30_000), new(arm.ViewAt(Pose.At(0, 0)), 1, 0, 1, 777)];
        ImageTally Run(params Batch[][] launches)
        {
            using var session = device.Reserve(default);
            var image = simulation.NewImage();
            var transport = DeviceTransport.TryCreate(session, simulation, simulation.NewDose(), [image])!;
            foreach (var launch in launches)
            {
                transport.Run(launch, _ => image);
                transport.Collect();
            }

            return image;
        }

        var (together, apart) = (Run(batches).Scores.Counters, Run([batches[1]], [batches[0]]).Scores.Counters);
        Assert.Equal(together.Lower, apart.Lower);
        Assert.Equal(30_777 * Math.Pow(150.0 * Counters.UnitsPerKev, 2), together[1]);
        Assert.True(together[1] > Math.ScaleB(2, 64));
    }

    private static double Dot(float[] a, float[] b) => a.Zip(b, (x, y) => (double)x * y).Sum();
}
