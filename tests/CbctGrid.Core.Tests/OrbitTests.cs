using CbctGrid.Core.Geometry;
using CbctGrid.Core.Orbits;
using CsCheck;

namespace CbctGrid.Core.Tests;

public class OrbitTests
{
    private static readonly CArm Arm = new(785, 1200, new(512, 384), 0.8, 0.8);

    [Fact]
    public void A_circle_has_the_views_and_pixel_positions_of_the_ASTRA_toolbox()
    {
        // From ASTRA's geom_2vec at 30 degrees.
        var view = Arm.Scan(OrbitFamilies.Circle(12)).Views[1];
        Assert.True((view.Source - new Point3(392.5, -679.829942, 0)).Length() < 1e-6);
        Assert.True((view.DetectorCenter - new Point3(-207.5, 359.400543, 0)).Length() < 1e-6);
        var (column, row, _) = view.Project(Arm.Detector, new(10, 20, 30));
        Assert.Equal(290.605558, column, 1e-6);
        Assert.Equal(247.939035, row, 1e-6);
    }

    [Fact]
    public void Every_pose_is_a_rigid_motion_that_keeps_the_isocentre_on_the_central_ray() =>
        Gen.Select(Gen.Double[-720, 720], Gen.Double[-89, 89], Gen.Double[-90, 90], Gen.Double[-100, 100])
            .Sample(
                (azimuth, elevation, tilt, offset) =>
                {
                    var pose = Pose.At(azimuth, elevation);
                    Assert.Equal(elevation, Direction.Of(Arm.ViewAt(pose).Source.FromOrigin()).ElevationDeg, 1e-9);
                    var view = (Arm with { ColumnOffset = offset }).ViewAt(pose.Rotated(Matrix3.Rotation(new(1, 2, 3), tilt)));
                    var (column, row, depth) = view.Project(Arm.Detector, Point3.Origin);
                    Assert.Equal(255.5 - offset / 0.8, column, 1e-7);
                    Assert.Equal(191.5, row, 1e-7);
                    Assert.Equal(785.0 / 1200, depth, 1e-12);
                    Assert.Equal(1, pose.WorldFromArm.Determinant(), 1e-12);
                },
                seed: "0N0XIzNsQ0O2",
                threads: 1
            );

    [Fact]
    public void A_tilted_circle_spans_twice_its_tilt_and_stays_in_a_plane()
    {
        var orbit = OrbitFamilies.Circle(200).Tilted(Vec3.UnitY, 20);
        Assert.Equal(-20, Elevations(orbit)[50], 1e-9);
        Assert.Equal(20, Elevations(orbit)[150], 1e-9);
        var normal = Matrix3.Rotation(Vec3.UnitY, 20) * Vec3.UnitZ;
        Assert.All(Arm.Scan(orbit).Views, view => Assert.Equal(0, normal.Dot(view.Source.FromOrigin()), 1e-9));
    }

    [Fact]
    public void An_open_arc_has_a_view_at_each_end() =>
        Assert.Equal(
            [10, 110, 210],
            Arm.Scan(OrbitFamilies.Circle(3, 10, 200))
                .Views.Select(v => Math.Round(Direction.Of(v.Source.FromOrigin()).AzimuthDeg, 9))
        );

    [Fact]
    public void A_Fourier_orbit_with_one_term_is_a_sinusoid_and_scales_to_its_limit()
    {
        var weights = OrbitFamilies.ScaledFourierWeights([0, 0, 0, 0.3, 0, 0, 0, 0, 0], 15);
        Assert.Equal(
            Elevations(OrbitFamilies.Sinusoid(40, 0, 360, 15, 2, 0)),
            Elevations(OrbitFamilies.Fourier(40, 0, 360, weights)),
            (a, b) => Math.Abs(a - b) < 1e-9
        );
        Assert.Equal(15, Elevations(OrbitFamilies.Fourier(40, 0, 360, weights))[5], 1e-9);
    }

    [Fact]
    public void A_spline_weights_its_knots_one_four_one_and_an_open_one_meets_its_ends()
    {
        Assert.Equal([8, 2, 0, 2], Elevations(OrbitFamilies.Spline(4, 0, 360, [12, 0, 0, 0])).Select(e => Math.Round(e, 9) + 0));
        var open = Elevations(OrbitFamilies.Spline(9, 0, 200, [5, -10, 20, 7]));
        Assert.Equal(5, open[0], 1e-9);
        Assert.Equal(7, open[^1], 1e-9);
    }

    [Fact]
    public void A_helix_and_a_line_travel_along_z()
    {
        Assert.Equal([-30, 0, 30], Arm.Scan(OrbitFamilies.Helix(3, 0, 2, 30)).Views.Select(view => view.Source.Z));
        Assert.Equal(
            [0, 0, -50, 0, 50],
            Arm.Scan(OrbitFamilies.CircleAndLine(2, 0, 360, 3, 100)).Views.Select(view => view.DetectorCenter.Z)
        );
    }

    [Fact]
    public void Arcs_share_the_views_by_their_length()
    {
        Leg[] legs =
        [
            OrbitFamilies.Circle(1, 0, 180).Legs[0],
            OrbitFamilies.Circle(1, 180, 180).Legs[0],
            OrbitFamilies.Arc(1, 0, 0, -20, 20).Legs[0],
        ];
        Assert.Equal([90, 90, 20], OrbitFamilies.Joined(200, legs).Legs.Select(leg => leg.Views));
    }

    private static double[] Elevations(Orbit orbit) =>
        [.. Arm.Scan(orbit).Views.Select(view => Direction.Of(view.Source.FromOrigin()).ElevationDeg)];
}
