using CbctGrid.Core.Geometry;
using CbctGrid.Core.Orbits;
using CbctGrid.Core.Randomness;
using CbctGrid.Formats;

namespace CbctGrid.Studies.Tests.SameAnswer;

/// <summary>
/// A small scene that no symmetry maps onto itself: a body with a bone, a rod and a wire, a task, and a level and a tilted orbit.
/// It can be written out moved, turned, mirrored or scaled.
/// </summary>
internal sealed record RandomScene(int Seed)
{
    public const int Views = 40;

    public static CArm Arm => new(785, 1197, new(48, 40), 3.6, 3.6);

    /// <summary>Takes axes to axes.</summary>
    public Matrix3 Turn { get; init; } = Matrix3.Identity;

    public Vec3 Shift { get; init; }

    public double Scale { get; init; } = 1;

    public double TiltDeg => Draw(0, 15, 25);

    public double StartDeg => Draw(1, 0, 360);

    public Point3 Task => Place(new(Draw(2, -3, 3), Draw(3, -3, 3), Draw(4, -3, 3)));

    public string Shapes =>
        $$"""
                - {type: ellipsoid, radii_mm: {{Sizes(
                new(Draw(5, 38, 44), Draw(6, 33, 37), Draw(7, 34, 38))
            )}}, center_mm: {{Text(Place(default))}}, material: water}
                - {type: sphere, radius_mm: {{Scale * 6}}, center_mm: {{Text(
                Place(new(Draw(8, 12, 18), Draw(9, 10, 15), 9))
            )}}, material: cortical-bone}
                - {type: cylinder, radius_mm: {{Scale * 2.5}}, length_mm: {{Scale * 24}}, axis: {{Text(
                Turn * new Vec3(Draw(10, 0.1, 0.4), 1, 0)
            )}}, center_mm: {{Text(Place(new(-20, 3, 0)))}}, material: Al}
            """;

    /// <summary>Measures x before the scene is turned. It is apart from the other shapes, and leans by 22 degrees.</summary>
    public string Wire =>
        $"    - {{type: cylinder, radius_mm: 0.05, length_mm: 50, axis: {Text(Turn * new Vec3(0.4, 0, 1))}, center_mm: {Text(Place(new(4, -12, 0)))}, material: W}}";

    public static string Text(Point3 point) => Text(point.FromOrigin());

    public static string Text(Vec3 vector) => $"[{vector.X + 0:R}, {vector.Y + 0:R}, {vector.Z + 0:R}]";

    public double Draw(int which, double from, double to) =>
        Math.Round(double.Lerp(from, to, new RandomStream(Seed, which).NextUniform()), 2);

    public Point3 Place(Point3 point) => Point3.Origin + Scale * (Turn * point.FromOrigin()) + Shift;

    /// <summary>The two orbits as formulas, for a scene that is neither moved nor turned.</summary>
    public string Formulas(int views = Views) =>
        $$"""
            orbits:
              - {name: level, type: circle, views: {{views}}, start_deg: {{StartDeg}}}
              - {name: tilted, type: circle, views: {{views}}, start_deg: {{StartDeg}}, tilt_deg: {{TiltDeg}}}
            """;

    /// <summary>
    /// The same as geometry files in a folder, with each view placed like the scene and then changed into any number.
    /// </summary>
    public string Files(string folder, Func<View, IEnumerable<View>>? change = null)
    {
        foreach (var (name, tilt) in new[] { ("level", 0), ("tilted", TiltDeg) })
        {
            var views = Arm.Scan(OrbitFamilies.Circle(Views, StartDeg).Tilted(Vec3.UnitY, tilt))
                .Views.Select(view => new View(
                    Place(view.Source),
                    Place(view.DetectorCenter),
                    Scale * (Turn * view.ColumnStep),
                    Scale * (Turn * view.RowStep)
                ));
            File.WriteAllText(
                Path.Combine(folder, $"{name}.txt"),
                GeometryFile.VectorText([.. views.SelectMany(change ?? (view => [view]))])
            );
        }

        return "orbits: [{name: level, type: file, file: level.txt}, {name: tilted, type: file, file: tilted.txt}]";
    }

    private string Sizes(Vec3 sizes)
    {
        var turned = Turn * sizes;
        return Text(Scale * new Vec3(Math.Abs(turned.X), Math.Abs(turned.Y), Math.Abs(turned.Z)));
    }
}
