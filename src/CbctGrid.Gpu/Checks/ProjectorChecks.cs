using CbctGrid.Core.Geometry;
using CbctGrid.Core.Orbits;
using CbctGrid.Core.Randomness;
using CbctGrid.Core.Threading;
using CbctGrid.Core.Volumes;
using CbctGrid.Gpu.Devices;
using CbctGrid.Gpu.Projection;
using CbctGrid.Projection;
using CbctGrid.Projection.Projectors;

namespace CbctGrid.Gpu.Checks;

internal sealed record ProjectorCase(string Name, VoxelGrid Grid, ScanGeometry Scan);

/// <summary>The inputs are white noise with no mean, which shows a misplaced weight more than any smooth image does.</summary>
internal static class ProjectorChecks
{
    private static IEnumerable<ProjectorCase> Cases =>
        [
            new(
                "views from all sides",
                VoxelGrid.Centered(23, 20, 17, new(2, 2.4, 3)),
                Scan(new(300, 500, new(41, 30), 3, 3.4, 9, -4), 19)
            ),
            new(
                "fine pixels, truncated",
                VoxelGrid.Centered(16, 16, 16, new(4, 4, 4)),
                Scan(new(400, 700, new(64, 50), 1, 1), 5)
            ),
            new("a near source", VoxelGrid.Centered(30, 30, 30, new(2, 2, 2)), Scan(new(80, 160, new(24, 24), 2.5, 2.5), 7)),
        ];

    /// <summary>Views that spiral from below to above, so that some look along each axis.</summary>
    public static ScanGeometry Scan(CArm arm, int views) =>
        new(
            arm.Detector,
            [.. Enumerable.Range(0, views).Select(i => arm.ViewAt(Pose.At(137.5 * i, 150.0 * i / (views - 1) - 75)))]
        );

    public static float[] Noise(long count, long seed)
    {
        var random = new RandomStream(seed);
        var values = new float[count];
        for (var i = 0; i < values.Length; i++)
            values[i] = random.NextSingle() - 0.5f;
        return values;
    }

    public static IEnumerable<DeviceCheck> Run(Device device, Workers workers)
    {
        foreach (var (name, grid, scan) in Cases)
        {
            var volume = Noise(grid.Count, 1);
            var images = Noise(scan.Rays, 2);
            (float[] Forward, float[] Back) Apply(IProjector projector)
            {
                var forward = new float[scan.Rays];
                var back = new float[grid.Count];
                projector.Forward(volume, forward, workers);
                projector.Back(images, back, workers);
                return (forward, back);
            }

            var expected = Apply(Projector.Create(grid, scan));
            foreach (var inSlabs in new[] { false, true })
            {
                using var session = device.Reserve(workers.Cancellation);
                var budget = inSlabs ? StreamedProjector.BytesFor(ScanLayout.Of(grid, scan)!, planes: 5) : session.FreeBytes;
                var found = Apply(StreamedProjector.TryCreate(session, grid, scan, budget)!);
                var label = inSlabs ? $"{name}, in slabs" : name;
                yield return DeviceCheck.Relative($"forward projection, {label}", found.Forward, expected.Forward);
                yield return DeviceCheck.Relative($"backprojection, {label}", found.Back, expected.Back);
            }
        }
    }
}
