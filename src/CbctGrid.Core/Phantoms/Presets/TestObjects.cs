using CbctGrid.Core.Geometry;
using CbctGrid.Core.Materials;

namespace CbctGrid.Core.Phantoms.Presets;

/// <summary>Geometric phantoms on the z axis, centred on the isocentre.</summary>
internal static class TestObjects
{
    public const double WireDiameter = 0.05;
    public const double WireSlantDeg = 22.5;

    public static Body WaterCylinder(double radius, double length) =>
        new(Shape.Cylinder(default, radius, length), MaterialLibrary.Water, "water");

    /// <summary>
    /// A water cylinder 150 mm across and 120 mm long with four sections: plastics, bone and air (z = 40); spheres 10, 20 and
    /// 50 HU above water (z = 15); plain water (z = -10); and aluminium bars of 0.2 to 1 line pairs a mm (z = -40).
    /// </summary>
    public static IEnumerable<Body> ContrastResolution()
    {
        static Point3 OnRing(double radius, double degrees, double z) =>
            Matrix3.Rotation(Vec3.UnitZ, degrees) * new Point3(radius, 0, z);
        yield return WaterCylinder(75, 120);

        string[] inserts = ["air", "polyethylene", "polystyrene", "pmma", "delrin", "ptfe", "cortical-bone"];
        foreach (var (index, name) in inserts.Index())
            yield return new(
                Shape.Cylinder(OnRing(48, 360.0 * index / inserts.Length, 40), 7, 24),
                MaterialLibrary.Find(name)!,
                name + "-insert"
            );

        foreach (var (group, hu) in new[] { 10, 20, 50 }.Index())
        {
            var material = MaterialLibrary.Water with { Name = $"water+{hu}hu", Density = 1 + hu / 1000.0 };
            foreach (var (index, diameter) in new[] { 15, 10, 6, 3 }.Index())
                yield return new(
                    Shape.Sphere(OnRing(45, 120 * group + 26 * index, 15), diameter / 2.0),
                    material,
                    $"spheres-{hu}-hu"
                );
        }

        foreach (var (group, pairsPerCm) in new[] { 2, 3, 4, 6, 8, 10 }.Index())
        {
            var period = 10.0 / pairsPerCm;
            for (var bar = -1; bar <= 1; bar++)
            {
                var shape = Shape
                    .Box(new(45, bar * period, -40), new(12, period / 2, 10))
                    .Rotated(Matrix3.Rotation(Vec3.UnitZ, 60 * group));
                yield return new(shape, MaterialLibrary.Aluminium, $"bars-{pairsPerCm}-per-cm");
            }
        }
    }
}
