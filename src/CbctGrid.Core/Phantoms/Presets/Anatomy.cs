using CbctGrid.Core.Geometry;
using CbctGrid.Core.Materials;
using CbctGrid.Core.Randomness;

namespace CbctGrid.Core.Phantoms.Presets;

/// <summary>
/// Stylised adult anatomy from ellipsoids and cylinders, lying supine with the face toward -y. Variant 0 is the nominal
/// person; any other stretches the body by up to 10% on each axis and resizes the soft organs by up to 8%.
/// </summary>
internal sealed class Anatomy
{
    private readonly List<Body> bodies = [];
    private readonly int variant;
    private readonly Matrix3 stretch;
    private RandomStream random;

    private Anatomy(int variant)
    {
        this.variant = variant;
        random = new(variant);
        stretch = Matrix3.Scaling(new(Factor(0.1), Factor(0.1), Factor(0.1)));
    }

    /// <summary>About 155 x 195 x 230 mm, with the middle of the brain near the isocentre.</summary>
    public static IReadOnlyList<Body> Head(int variant)
    {
        var head = new Anatomy(variant);
        head.Column("skin", "skin", new(0, 15, -100), 56, 58, 100);
        head.Oval("skin", "skin", new(0, -32, -58), new(54, 58, 56));
        head.Oval("skin", "skin", new(0, 0, 0), new(77, 97, 80));
        head.Column("muscle", "muscle", new(0, 15, -100), 54, 56, 99.9);
        head.Oval("muscle", "muscle", new(0, -32, -58), new(52, 56, 54));
        head.Oval("muscle", "muscle", new(0, 0, 0), new(75, 95, 78));
        head.Column("jaw", "cortical-bone", new(0, -36, -80), 38, 40, 18);
        head.Column("muscle", "muscle", new(0, -26, -80), 32, 42, 18.2);
        head.Column("spine", "spongy-bone", new(0, 26, -104), 17, 19, 90);
        head.Oval("skull", "cortical-bone", new(0, 0, 4), new(72, 91, 71));
        head.Oval("brain", "brain", new(0, 1, 5), new(66, 84, 64));
        head.Column("spinal-cord", "brain", new(0, 32, -100), 6, 6, 98);
        head.Column("airway", "air", new(0, -8, -108), 9, 8, 82);
        head.Organ("sinus", "air", new(0, -66, -52), new(13, 12, 12));
        head.Organ("thyroid", "thyroid", new(0, -26, -132), new(20, 8, 13));
        foreach (var side in new[] { -1, 1 })
        {
            head.Organ("ventricles", "water", new(side * 11, 2, 12), new(7, 28, 10));
            head.Oval("eyes", "water", new(side * 29, -65, -29), new(12, 12, 12));
            head.Oval("eye-lenses", "eye-lens", new(side * 29, -73, -29), new(4.5, 2.2, 4.5));
        }

        return head.bodies;
    }

    /// <summary>About 320 x 220 x 400 mm: chest toward +z, abdomen toward -z, and a vertebra at z = 0.</summary>
    public static IReadOnlyList<Body> Torso(int variant)
    {
        var torso = new Anatomy(variant);
        torso.Column("skin", "skin", default, 160, 110, 400);
        torso.Column("fat", "adipose", default, 158, 108, 399.9);
        torso.Column("muscle", "muscle", default, 148, 98, 399.8);
        for (var rib = 0; rib < 5; rib++)
        {
            torso.Column("ribs", "spongy-bone", new(0, 0, 35 + 35 * rib), 142, 92, 12);
            torso.Column("muscle", "muscle", new(0, 0, 35 + 35 * rib), 135, 85, 12.1);
        }

        torso.Organ("liver", "liver", new(-48, -12, -12), new(72, 62, 56));
        torso.Organ("stomach", "intestine", new(52, -34, -14), new(38, 28, 42));
        torso.Organ("spleen", "spleen", new(96, 26, -8), new(20, 30, 44));
        torso.Organ("pancreas", "pancreas", new(24, 2, -62), new(48, 11, 12));
        torso.Organ("intestine", "intestine", new(0, -32, -138), new(96, 44, 54));
        foreach (var side in new[] { -1, 1 })
        {
            torso.Organ("lungs", "lung", new(side * 70, 4, 116), new(50, 64, 76));
            torso.Organ("kidneys", "kidney", new(side * 62, 46, -92), new(25, 20, 50));
        }

        torso.Organ("heart", "heart", new(20, -32, 84), new(50, 40, 46));
        torso.Column("aorta", "blood", new(17, 16, -30), 11, 11, 330);
        torso.Column("discs", "cartilage", new(0, 48, 0), 19, 15, 399.7);
        torso.Column("spine", "spongy-bone", new(0, 73, 0), 19, 15, 399.7);
        for (var level = -5; level <= 5; level++)
            torso.Column("spine", "spongy-bone", new(0, 48, 35 * level), 21, 17, 27);
        torso.Column("spinal-cord", "brain", new(0, 73, 0), 8, 7, 399.7);
        return torso.bodies;
    }

    private double Factor(double spread) => variant == 0 ? 1 : 1 + spread * (2 * random.NextUniform() - 1);

    private void Organ(string label, string material, Point3 center, Vec3 radii) =>
        Oval(label, material, center, Factor(0.08) * radii);

    private void Oval(string label, string material, Point3 center, Vec3 radii) =>
        Add(label, material, ShapeKind.Ellipsoid, center, radii);

    private void Column(string label, string material, Point3 center, double radiusX, double radiusY, double length) =>
        Add(label, material, ShapeKind.Cylinder, center, new(radiusX, radiusY, length / 2));

    private void Add(string label, string material, ShapeKind kind, Point3 center, Vec3 halfSize) =>
        bodies.Add(
            new(new(kind, stretch * center, stretch * halfSize, Matrix3.Identity), MaterialLibrary.Find(material)!, label)
        );
}
