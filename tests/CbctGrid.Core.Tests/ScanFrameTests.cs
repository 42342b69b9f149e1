using CbctGrid.Core.Geometry;
using CbctGrid.Core.Orbits;
using CbctGrid.Core.Randomness;

namespace CbctGrid.Core.Tests;

public class ScanFrameTests
{
    public static TheoryData<int> Seeds => [.. Enumerable.Range(1, 20)];

    [Theory]
    [MemberData(nameof(Seeds))]
    public void The_views_of_any_arc_give_back_its_isocentre_axis_and_arm(int seed)
    {
        var random = new RandomStream(seed);
        double Between(double from, double to) => double.Lerp(from, to, random.NextUniform());
        Vec3 Vector(double reach) => new(Between(-reach, reach), Between(-reach, reach), Between(-reach, reach));
        var arm = new CArm(Between(50, 1000), Between(1100, 1500), new(30, 20), 2, 3, Between(-20, 20), Between(-20, 20));
        var tiltAxis = Vector(1);
        var tiltDeg = Between(-180, 180);
        var shift = Vector(500);
        var scan = arm.Scan(OrbitFamilies.Circle(24, Between(0, 360), Between(40, 360)).Tilted(tiltAxis, tiltDeg).Shifted(shift));

        var frame = ScanFrame.Of(scan);

        Assert.InRange((frame.Isocenter.FromOrigin() - shift).Length(), 0, 1e-3);
        Assert.Equal(1, Math.Abs(frame.Axis.Dot(Matrix3.Rotation(tiltAxis, tiltDeg) * Vec3.UnitZ)), 1e-9);
        Assert.Equal(arm.SourceToAxis, frame.ArmOf(scan).SourceToAxis, 1e-3);
        Assert.Equal(arm.ColumnOffset, frame.ArmOf(scan).ColumnOffset, 1e-5);
    }

    [Fact]
    public void One_view_turns_about_the_point_of_its_ray_that_is_nearest_the_hint()
    {
        var scan = new CArm(785, 1197, new(4, 4), 1, 1).Scan(OrbitFamilies.Circle(1));

        Assert.Equal(new(0, 40, 0), ScanFrame.Of(scan, new(7, 40, -3)).Isocenter);
    }

    [Theory]
    [MemberData(nameof(Seeds))]
    public void A_beams_reach_in_a_box_is_the_box_round_the_points_that_it_sees(int seed)
    {
        var random = new RandomStream(seed);
        var pose = Pose.At(360 * random.NextUniform(), 80 * random.NextUniform() - 40);
        var scan = new ScanGeometry(new(12, 6), [new CArm(500, 900, new(12, 6), 12, 12, 30).ViewAt(pose)]);
        var box = new Bounds(new(-60, -50, -200), new(70, 40, 200));
        var seen = Enumerable
            .Range(0, 27 * 19 * 81)
            .Select(n => box.Min + 5 * new Vec3(n % 27, n / 27 % 19, n / 27 / 19))
            .Where(point => scan.Views[0].Sees(scan.Detector, point));
        var sampled = Bounds.Around(seen);

        var reach = Frustum.Reach(scan, box)!.Value;

        for (var axis = 0; axis < 3; axis++)
        {
            Assert.InRange(sampled.Min[axis] - reach.Min[axis], -1e-9, 10);
            Assert.InRange(reach.Max[axis] - sampled.Max[axis], -1e-9, 10);
        }
    }
}
