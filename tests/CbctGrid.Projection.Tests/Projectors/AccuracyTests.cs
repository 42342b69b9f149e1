using CbctGrid.Core.Geometry;
using CbctGrid.Core.Threading;
using CbctGrid.Core.Volumes;
using CbctGrid.Projection.Projectors;
using CbctGrid.Projection.Projectors.ShearWarp;

namespace CbctGrid.Projection.Tests.Projectors;

public class AccuracyTests(ITestOutputHelper output)
{
    private const double Sigma = 6;

    private static readonly Point3 BlobCenter = new(5, -3, 4);

    [Theory]
    [InlineData(0, 0, 785, 1.0, 1.0)]
    [InlineData(20, 0, 785, 1.0, 1.0)]
    [InlineData(90, 30, 785, 1.0, 1.0)]
    [InlineData(45, 45, 785, 1.0, 0.6)]
    [InlineData(20, 0, 785, 0.2, 1.2)]
    [InlineData(20, 0, 785, 5.0, 1.0)]
    [InlineData(10, 0, 110, 1.0, 1.0)]
    [InlineData(10, 0, 45, 1.0, 1.0)]
    public void The_fast_pair_matches_the_reference_and_that_the_closed_form(
        double tilt,
        double roll,
        double distance,
        double pixel,
        double dz
    )
    {
        var grid = VoxelGrid.Centered(63, 60, (int)(61 / dz), new(1, 1, dz), new(3, -2, 1));
        var turn = Matrix3.Rotation(Vec3.UnitY, roll) * Matrix3.Rotation(Vec3.UnitX, tilt);
        var scan = RandomScans.Circle(new(71, 50), pixel, 8, turn, distance);
        var volume = new Volume(grid);
        for (var i = 0; i < grid.Count; i++)
            volume.Values[i] = (float)Blob(
                (grid.Position(i % grid.Nx, i / grid.Nx % grid.Ny, i / grid.Nx / grid.Ny) - BlobCenter).Length()
            );
        float[] exact =
        [
            .. scan.Views.SelectMany(view =>
                Enumerable
                    .Range(0, scan.Detector.Pixels)
                    .Select(i =>
                    {
                        var ray = (view.PixelPosition(scan.Detector, i % 71, i / 71) - view.Source).Normalized();
                        return (float)(Sigma * Math.Sqrt(2 * Math.PI) * Blob(ray.Cross(BlobCenter - view.Source).Length()));
                    })
            ),
        ];

        var fast = Project(Projector.Create(grid, scan), volume.Values);
        var reference = Project(new JosephProjector(grid, scan), volume.Values);
        output.WriteLine(
            $"against Joseph {RandomScans.RelativeRms(fast, reference):P2}, "
                + $"against the closed form {RandomScans.RelativeRms(fast, exact):P2}"
        );
        Assert.InRange(RandomScans.RelativeRms(reference, exact), 0, 0.01);
        Assert.InRange(RandomScans.RelativeRms(fast, reference), 0, 0.01);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(4)]
    [InlineData(40)]
    public void A_ray_through_ones_has_the_length_of_its_chord(int slices)
    {
        var grid = VoxelGrid.Centered(40, 40, slices, new(1e-3, 1e-3, 1e-3));
        var scan = RandomScans.Circle(new(1, 1), 1e-3, 12, Matrix3.Identity, sourceToAxis: 5);
        var lengths = new float[12];
        Projector.Create(grid, scan).Forward(null, [.. Enumerable.Range(0, 12)], lengths, Workers.Serial);
        for (var i = 0; i < 12; i++)
            Assert.Equal(i % 3 == 0 ? 0.04 : 0.04 / Math.Cos(Math.PI / 6), lengths[i], 4e-6);
    }

    [Fact]
    public void A_source_inside_the_volume_sees_only_what_is_in_front_of_it()
    {
        var scan = RandomScans.Circle(new(1, 1), 1, 4, Matrix3.Identity, sourceToAxis: 10);
        var lengths = new float[4];
        Projector.Create(VoxelGrid.Centered(40, 40, 40, new(1, 1, 1)), scan).Forward(null, [0, 1, 2, 3], lengths, Workers.Serial);
        Assert.All(lengths, length => Assert.Equal(30, length, 1e-4));
    }

    [Fact]
    public void Empty_voxels_round_a_volume_change_no_ray_of_the_reference()
    {
        const int Rim = 3;
        for (var seed = 0; seed < 20; seed++)
        {
            var (grid, scan) = RandomScans.Draw(seed);
            var values = RandomScans.Noise(grid.Count, seed);
            var padded = new Volume(
                VoxelGrid.Centered(grid.Nx + 2 * Rim, grid.Ny + 2 * Rim, grid.Nz + 2 * Rim, grid.Spacing(), grid.Center())
            );
            for (var i = 0; i < values.Length; i++)
                padded[i % grid.Nx + Rim, i / grid.Nx % grid.Ny + Rim, i / grid.Nx / grid.Ny + Rim] = values[i];
            var (tight, wide) = (
                Project(new JosephProjector(grid, scan), values),
                Project(new JosephProjector(padded.Grid, scan), padded.Values)
            );
            Assert.InRange(RandomScans.RelativeRms(tight, wide), 0, 1e-6);
        }
    }

    [Fact]
    public void A_patient_sized_volume_needs_no_general_view() =>
        Assert.Equal(
            0,
            new ShearWarpProjector(
                VoxelGrid.Centered(512, 512, 300, new(1, 1, 2.5)),
                RandomScans.Circle(new(620, 480), 0.616, 72, Matrix3.Rotation(Vec3.UnitX, 30))
            ).GeneralViews
        );

    /// <summary>The mean squared radius of a voxel's shadow, over some voxels and views, for each pair.</summary>
    [Theory]
    [InlineData(0, 0, 0)]
    [InlineData(45, 0, 0)]
    [InlineData(30, 20, 0)]
    [InlineData(45, 35, 0)]
    [InlineData(0, 80, 0)]
    [InlineData(20, 0, 45)]
    public void The_point_response_is_as_wide_in_every_direction_as_the_reference_pairs(
        double azimuth,
        double elevation,
        double roll
    )
    {
        var grid = VoxelGrid.Centered(9, 9, 9, new(0.6, 0.6, 0.6));
        var turn =
            Matrix3.Rotation(Vec3.UnitZ, azimuth) * Matrix3.Rotation(Vec3.UnitX, elevation) * Matrix3.Rotation(Vec3.UnitY, roll);
        var first = RandomScans.Circle(new(61, 61), 0.08, 1, turn).Views[0];
        var scan = new ScanGeometry(
            new(61, 61),
            [.. Enumerable.Range(-16, 33).Select(i => first.Rotated(Matrix3.Rotation(new(1, 1, 3), i * 0.03)))]
        );
        var impulse = new Volume(grid) { [4, 4, 4] = 1 };
        double Width(IProjector projector)
        {
            var shadows = Project(projector, impulse.Values);
            return Math.Sqrt(
                shadows.Select((value, i) => value * (Math.Pow(i % 61 - 30, 2) + Math.Pow(i / 61 % 61 - 30, 2))).Sum()
                    / shadows.Sum()
            );
        }

        var ratio = Width(Projector.Create(grid, scan)) / Width(new JosephProjector(grid, scan));
        output.WriteLine($"width against Joseph {ratio:F4}");

        // Three boxes one cell wide and one a voxel wide, against two a voxel wide.
        Assert.Equal(Math.Sqrt((1 + 3 / Math.Pow(SheetPlanner.CellsPerVoxel, 2)) / 2), ratio, 0.015);
    }

    private static double Blob(double distance) => Math.Exp(-distance * distance / (2 * Sigma * Sigma));

    private static float[] Project(IProjector projector, float[] volume)
    {
        var projections = new float[projector.Scan.Rays];
        projector.Forward(volume, projections, Workers.Serial);
        return projections;
    }
}
