using CbctGrid.Core.Geometry;
using CbctGrid.Core.Materials;
using CbctGrid.Core.Phantoms;
using CbctGrid.Core.Phantoms.Presets;
using CbctGrid.Core.Randomness;
using CbctGrid.Core.Threading;
using CbctGrid.Core.Volumes;
using CbctGrid.Transport.Dose;
using CbctGrid.Transport.Physics;
using CbctGrid.Transport.Scenes;
using CsCheck;

namespace CbctGrid.Transport.Tests;

public class SceneTests
{
    private static Gen<Vec3> Vectors(double low, double high) =>
        Gen.Select(Gen.Double[low, high], Gen.Double[low, high], Gen.Double[low, high], (x, y, z) => new Vec3(x, y, z));

    [Fact]
    public void Random_bodies_are_found() =>
        Gen.Select(
                Gen.Enum<ShapeKind>(),
                Vectors(-50, 50),
                Vectors(0.3, 40),
                Vectors(0.1, 1),
                Gen.Int[0, 3],
                (kind, center, half, axis, material) =>
                    new Body(
                        new(kind, Point3.Origin + center, half, Matrix3.Rotation(axis, 300 * axis.X)),
                        Bench.Find(new[] { "air", "pmma", "Ti", "W" }[material]),
                        "body"
                    )
            )
            .Array[1, 12]
            .Sample(bodies => Check(Bench.Mixed with { Bodies = bodies }), iter: 8, threads: 1);

    [Fact]
    public void The_torso_is_found() => Check(new(null, Anatomy.Torso(0), null));

    [Fact]
    public void Labels_and_voxels_have_their_masses()
    {
        var wire = new Body(Shape.Cylinder(default, 0.025, 100, new(1, 0, 2)), Bench.Find("W"), "wire");
        var hole = new Body(Shape.Box(new(30, 0, 0), new(20, 20, 20)), MaterialLibrary.Air, "hole");
        var scene = new Scene(new(null, [Bench.Water, wire, hole], MaterialLibrary.Air));
        var grams = MassMap.LabelGrams(scene, Workers.Shared);
        Assert.Equal(1, grams[0] / (Math.PI * 7 * 7 * 14 - 8), 1e-3);
        Assert.Equal(1, grams[1] / (19.3 * Math.PI * 0.0025 * 0.0025 * 10), 1e-3);
        Assert.Equal(
            1,
            new MassMap(scene, VoxelGrid.Centered(25, 25, 25, new(6, 6, 6)), Workers.Shared).Grams.Sum() / grams.Sum(),
            2e-3
        );

        var mixed = new Scene(Bench.Mixed with { Bodies = [hole] });
        var water = Bench.Mixed.Voxels!.TissueIndices.Count(tissue => tissue == 1) * 0.08;
        Assert.Equal(water - 8, MassMap.LabelGrams(mixed, Workers.Shared)[1], 1e-3);
    }

    /// <summary>At random points, the scene holds the phantom's material.</summary>
    private static void Check(Phantom phantom)
    {
        var (scene, bounds, random) = (new Scene(phantom), phantom.Bounds(), new RandomStream(3));
        double Along(int axis) => double.Lerp(bounds.Min[axis] - 5, bounds.Max[axis] + 5, random.NextUniform());
        var points = Enumerable.Range(0, 8000).Select(_ => new Point3(Along(0), Along(1), Along(2))).ToArray();
        var found = new int[points.Length];
        scene.Locate(points, found, new());
        var wrong = 0;
        foreach (var (point, matter) in points.Zip(found))
        {
            var bin = EnergyGrid.Bin(5 + 145 * random.NextUniform());
            var expected = (phantom.MaterialAt(point) ?? phantom.Surroundings)?.Attenuation(EnergyGrid.Kev(bin)) ?? 0;
            wrong += Math.Abs(scene.Attenuation(matter, bin) - expected) > 1e-4 * expected ? 1 : 0;
        }

        // Single precision may put a point on the other side of a surface.
        Assert.InRange(wrong, 0, 1);
    }
}
