using System.Diagnostics;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Threading;
using CbctGrid.Core.Volumes;

namespace CbctGrid.Projection.Benchmarks;

/// <summary>Rates of the whole operator in GUPS: voxels times views a second, over 1e9.</summary>
internal sealed record ProjectorRates(string Workload, double ForwardGups, double BackGups);

/// <summary>
/// Workload P1: 256^3 voxels of 1 mm and 360 views of 512 x 384 pixels of 0.8 mm, on a circle with the source 785 mm from the
/// axis and 1200 mm from the detector. P1-tilted turns that circle by 20 degrees.
/// </summary>
internal static class ProjectorBenchmark
{
    public static VoxelGrid Grid => VoxelGrid.Centered(256, 256, 256, new(1, 1, 1));

    public static ScanGeometry Scan(double tiltDegrees)
    {
        var first = new View(new(0, -785, 0), new(0, 415, 0), 0.8 * Vec3.UnitX, 0.8 * Vec3.UnitZ);
        var tilt = Matrix3.Rotation(Vec3.UnitX, tiltDegrees);
        var views = Enumerable.Range(0, 360).Select(angle => first.Rotated(tilt * Matrix3.Rotation(Vec3.UnitZ, angle)));
        return new(new(512, 384), [.. views]);
    }

    /// <summary>
    /// P1, then P1-tilted. Each rate is the best of some calls, as an iterative method repeats them. Needs 0.5 GB.
    /// </summary>
    public static IReadOnlyList<ProjectorRates> Run(Workers workers, int repeats = 2)
    {
        var volume = new float[Grid.Count];
        var projections = new float[Scan(0).Rays];
        return [Measure("P1", Scan(0)), Measure("P1-tilted", Scan(20))];

        ProjectorRates Measure(string workload, ScanGeometry scan)
        {
            var projector = Projector.Create(Grid, scan);
            double Rate(Action call) =>
                Enumerable
                    .Range(0, repeats)
                    .Max(_ =>
                    {
                        var clock = Stopwatch.StartNew();
                        call();
                        return Grid.Count * scan.Views.Count / clock.Elapsed.TotalSeconds / 1e9;
                    });

            Array.Fill(volume, 0.02f);
            var forward = Rate(() => projector.Forward(volume, projections, workers));
            var back = Rate(() => projector.Back(projections, volume, workers));
            return new(workload, forward, back);
        }
    }
}
