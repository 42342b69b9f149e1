using CbctGrid.Core.Geometry;
using CbctGrid.Core.Materials;
using CbctGrid.Core.Phantoms;
using CbctGrid.Core.Phantoms.Presets;
using CbctGrid.Core.Threading;
using CbctGrid.Core.Volumes;
using CsCheck;

namespace CbctGrid.Core.Tests;

public class PhantomTests
{
    private static readonly Gen<Vec3> Offsets = Gen.Select(
        Gen.Double[-30, 30],
        Gen.Double[-30, 30],
        Gen.Double[-30, 30],
        (x, y, z) => new Vec3(x, y, z)
    );

    private static readonly Gen<Shape> Shapes = Gen.Select(
        Gen.Enum<ShapeKind>(),
        Offsets,
        Offsets,
        Gen.Double[0, 360],
        (kind, center, size, angle) =>
            new Shape(
                kind,
                Point3.Origin + center / 3,
                size / 4 + new Vec3(15, 15, 15),
                Matrix3.Rotation(center + new Vec3(0, 0, 31), angle)
            )
    );

    [Fact]
    public void A_chord_is_as_long_as_the_points_of_the_ray_that_lie_inside() =>
        Gen.Select(Shapes, Offsets, Offsets)
            .Sample(
                (shape, from, to) =>
                {
                    var (tracer, start, step) = (new ShapeTracer(shape), Point3.Origin + from, to - from);
                    var counted =
                        Enumerable.Range(0, 1000).Count(i => tracer.Gauge(start + (i + 0.5) / 1000 * step) <= 1) / 1000.0;
                    Assert.Equal(
                        counted,
                        tracer.Intersect(start, step, out var enter, out var leave) ? leave - enter : 0,
                        0.00101
                    );
                },
                seed: "0N0XIzNsQ0O2",
                iter: 300,
                threads: 1
            );

    [Fact]
    public void A_sampled_shape_keeps_its_volume() =>
        Shapes.Sample(
            shape =>
            {
                var grid = VoxelGrid.Centered(50, 67, 40, new(2, 1.5, 2.5));
                var sampled = PhantomSampler.Sample(
                    new(null, [new(shape, MaterialLibrary.Water, "")], null),
                    grid,
                    m => m.Density,
                    Workers.Serial
                );
                Assert.InRange(sampled.Values.Sum(value => (double)value) * 7.5 / shape.Volume(), 0.97, 1.03);
            },
            seed: "0N0XIzNsQ0O2",
            iter: 12,
            threads: 1
        );

    [Theory]
    [InlineData(-1000, "air")]
    [InlineData(-700, "lung")]
    [InlineData(-90, "adipose")]
    [InlineData(40, "soft-tissue")]
    [InlineData(300, "spongy-bone")]
    [InlineData(1500, "cortical-bone")]
    public void The_default_table_gives_back_the_CT_number_at_70_keV(float hu, string tissue)
    {
        var material = HounsfieldTable.Default.Convert(new(VoxelGrid.Centered(1, 1, 1, new(1, 1, 1)), [hu])).MaterialAt(default)!;
        var (water, air) = (MaterialLibrary.Water.Attenuation(70), MaterialLibrary.Air.Attenuation(70));
        Assert.Equal(tissue, material.Name);
        Assert.Equal(hu, 1000 * (material.Attenuation(70) - water) / (water - air), 0.05);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(7)]
    public void Every_organ_shows_and_only_skin_touches_the_outside(int variant)
    {
        var torso = Anatomy.Torso(variant);
        foreach (var bodies in new[] { Anatomy.Head(variant), torso })
        {
            var tracers = bodies.Select(body => (Shape: new ShapeTracer(body.Shape), body.Label)).ToArray();
            var random = new Randomness.RandomStream(1);
            var shown = bodies
                .SelectMany(body =>
                    Enumerable
                        .Range(0, 400)
                        .Select(_ =>
                            body.Shape.Center
                            + Matrix3.Scaling(body.Shape.HalfSize)
                                * (
                                    2 * new Vec3(random.NextUniform(), random.NextUniform(), random.NextUniform())
                                    - new Vec3(1, 1, 1)
                                )
                        )
                )
                .Select(point => tracers.Where(t => t.Shape.Gauge(point) <= 1).Select(t => t.Label).ToArray())
                .Where(labels => labels.Length > 0)
                .ToArray();
            Assert.Equal(
                bodies.Select(body => body.Label).Distinct().Order(),
                shown.Select(labels => labels[^1]).Distinct().Order()
            );
            Assert.Equal(["skin"], shown.Select(labels => labels[0]).Distinct());
        }
    }
}
