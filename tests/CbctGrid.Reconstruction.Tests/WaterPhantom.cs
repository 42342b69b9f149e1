using CbctGrid.Core.Geometry;
using CbctGrid.Core.Orbits;
using CbctGrid.Core.Randomness;
using CbctGrid.Core.Volumes;

namespace CbctGrid.Reconstruction.Tests;

/// <summary>
/// A ball of water with a denser bead that no mirror or swap of axes maps onto itself, projected in closed form.
/// </summary>
internal sealed class WaterPhantom(double radius = 40)
{
    public const double Water = 0.02;

    private readonly Point3 center = Point3.Origin + radius * new Vec3(0.04, -0.02, 0.03);

    public Point3 Bead { get; } = Point3.Origin + radius * new Vec3(0.4, -0.25, 0.12);

    public static VoxelGrid Grid => VoxelGrid.Centered(33, 32, 37, new(3, 3, 2.6), new(1, 0, 2));

    private double BeadRadius => 0.17 * radius;

    public static ScanGeometry Scan(Orbit orbit, int columns = 64, double offsetMm = 0, double distance = 785) =>
        new CArm(distance, 1.5 * distance, new(columns, 64), 2.4, 2.4, offsetMm, 0).Scan(orbit);

    /// <summary>Line integrals, averaged over 2 x 2 rays a pixel, with Gaussian noise.</summary>
    public float[] Project(ScanGeometry scan, double noise = 0)
    {
        var random = new RandomStream(7);
        var values = new float[scan.Rays];
        for (var i = 0; i < values.Length; i++)
        {
            var (view, pixel) = (scan.Views[i / scan.Detector.Pixels], i % scan.Detector.Pixels);
            var middle =
                view.PixelPosition(scan.Detector, pixel % scan.Detector.Columns, pixel / scan.Detector.Columns) - view.Source;
            for (var part = 0; part < 4; part++)
            {
                var ray = (middle + (part % 2 - 0.5) / 2 * view.ColumnStep + (part / 2 - 0.5) / 2 * view.RowStep).Normalized();
                var length = Chord(ray.Cross(center - view.Source), radius) + Chord(ray.Cross(Bead - view.Source), BeadRadius);
                values[i] += (float)(Water * length / 4);
            }

            values[i] += noise > 0 ? (float)(noise * random.NextNormal()) : 0;
        }

        return values;
    }

    /// <summary>The voxels that are well inside the water, as shares of its attenuation.</summary>
    public (Point3 At, double Value)[] Interior(Volume volume) =>
        [.. Voxels(volume).Where(v => (v.At - center).Length() < 0.75 * radius && (v.At - Bead).Length() > 2 * BeadRadius)];

    public double Spread(Volume volume) => Math.Sqrt(Interior(volume).Average(voxel => Math.Pow(voxel.Value - 1, 2)));

    /// <summary>Each octant of the water is right to 1%, and the bead is within a tenth of a voxel of its place.</summary>
    public void AssertRecovered(Volume volume)
    {
        var octants = Interior(volume)
            .GroupBy(v => (v.At.X > center.X, v.At.Y > center.Y, v.At.Z > center.Z), v => v.Value)
            .ToArray();
        TestContext.Current.TestOutputHelper?.WriteLine(
            $"worst octant {octants.Max(o => Math.Abs(o.Average() - 1)):P2}, RMS {Spread(volume):P2}"
        );
        Assert.All(octants, octant => Assert.InRange(octant.Average(), 0.99, 1.01));
        var bead = Voxels(volume).Where(voxel => (voxel.At - Bead).Length() < 2 * BeadRadius).ToArray();
        var mass = bead.Sum(voxel => voxel.Value - 1);
        Assert.InRange(mass * volume.Grid.Steps.Determinant() / (4 * Math.PI / 3 * Math.Pow(BeadRadius, 3)), 0.9, 1.1);
        var shift = bead.Aggregate(default(Vec3), (sum, voxel) => sum + (voxel.Value - 1) * (voxel.At - Bead)) / mass;
        Assert.InRange(shift.Length(), 0, 0.1 * volume.Grid.Spacing().X);
    }

    private static double Chord(Vec3 miss, double radius) => 2 * Math.Sqrt(Math.Max(0, radius * radius - miss.Dot(miss)));

    private static IEnumerable<(Point3 At, double Value)> Voxels(Volume volume) =>
        volume.Values.Select(
            (value, i) =>
                (
                    volume.Grid.Position(
                        i % volume.Grid.Nx,
                        i / volume.Grid.Nx % volume.Grid.Ny,
                        i / volume.Grid.Nx / volume.Grid.Ny
                    ),
                    value / Water
                )
        );
}
