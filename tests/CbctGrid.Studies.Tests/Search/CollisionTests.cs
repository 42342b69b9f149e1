using System.Numerics;
using System.Runtime.CompilerServices;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Orbits;
using CbctGrid.Core.Randomness;
using CbctGrid.Studies.Composition;
using CbctGrid.Studies.Tests.MonteCarlo;
using CsCheck;

namespace CbctGrid.Studies.Tests.Search;

/// <summary>
/// Checks what searches return against a second collision test that shares no code with theirs: points on each obstacle's
/// surface, their exact distance to the two boxes, and a pose every 0.2 degrees or so.
/// </summary>
public class CollisionTests(ITestOutputHelper output)
{
    private const float Clearance = 30;

    private static readonly (Vector3 Center, Vector3 Half)[] Boxes =
    [
        (new(0, -785, 0), new(150, 200, 150)),
        (new(0, 462, 0), new(200, 50, 170)),
    ];

    [SlowFact]
    public void No_orbit_that_a_search_returns_comes_nearer_to_an_obstacle_than_the_clearance()
    {
        using var scratch = new Scratch();
        var (store, distances, circlesThatHit) = (new MemoryStore(), new List<float>(), 0);
        var families = string.Join(
            ", ",
            new[] { "circle", "sinusoid", "fourier", "spline", "multi-arc" }.Select(type =>
                $"{{type: {type}, views: 12, arc_deg: [150, 360], samples: 40, generations: 5, population: 8, runs: 1, keep: 2}}"
            )
        );
        foreach (var room in Enumerable.Range(0, 6))
        {
            var (blocked, points) = Obstacles(new(room), scratch);
            var text =
                SmallStudy.Text + $"blocked: [{blocked}]\nmotion: {{clearance_mm: {Clearance}, detector_mm: [400, 100, 340]}}\n";
            var search = store.Screen(text + SmallStudy.Search(families), scratch.Folder);
            distances.AddRange(search.Plan.Picks(search.Outcome).Select(pick => Nearest(pick.Orbit.Build(new("")), points)));
            circlesThatHit += Nearest(OrbitFamilies.Circle(12), points) < Clearance ? 1 : 0;
        }

        output.WriteLine(
            $"{distances.Count} orbits, nearest {distances.Min()} mm; the plain circle collides in {circlesThatHit} rooms"
        );
        Assert.True(distances.Count >= 30 && circlesThatHit >= 3, "The rooms must be tight, but not closed.");
        Assert.InRange(distances.Min(), Clearance, Clearance + 10);
    }

    [SlowFact]
    public void Any_orbit_that_a_room_lets_pass_is_clear_and_one_that_it_stops_is_not()
    {
        using var scratch = new Scratch();
        Gen.Select(Gen.Long, Gen.Int[0, 359], Gen.Int[20, 120], Gen.Int[0, 359], Gen.Int[-40, 40])
            .Sample(
                (seed, start, arc, second, elevation) =>
                {
                    var (blocked, points) = Obstacles(new(seed), scratch);
                    var orbit = LocalStudy
                        .OfText(
                            "study.yaml",
                            $$"""
                            scanner: {preset: zeego, beam: {energy_kev: 60}, detector: {pixels: 8, pixel_mm: 9} }
                            phantom: {shapes: [{type: sphere, radius_mm: 9, material: water}]}
                            blocked: [{{blocked}}]
                            motion: {clearance_mm: {{Clearance}}, detector_mm: [400, 100, 340]}
                            orbits:
                              - {name: a, type: multi-arc, views: 6, arcs: [{start_deg: {{start}}, arc_deg: {{arc}}, elevation_deg: [0, {{elevation}}]},
                                  {start_deg: {{second}}.5, arc_deg: 20, elevation_deg: {{-elevation}}}]}
                            """,
                            scratch.Folder
                        )
                        .Plan.Orbits[0];

                    // The points lie up to 15 mm from the nearest place of a surface.
                    var nearest = Nearest(orbit.Formula!.Build(new("")), points);
                    Assert.True(
                        orbit.Feasible ? nearest >= Clearance : nearest < Clearance + 15,
                        $"feasible: {orbit.Feasible}, at {nearest} mm"
                    );
                },
                iter: 40,
                threads: 1
            );
    }

    /// <summary>A turned box, a rod, and a sheet of two triangles in an STL file, each somewhere on the arm's way.</summary>
    private static (string Blocked, Vector3[] Points) Obstacles(RandomStream random, Scratch scratch)
    {
        float Draw(float from, float to) => MathF.Round(float.Lerp(from, to, (float)random.NextUniform()));
        Vector3 Place() => Vector3.Round(Draw(550, 1000) * ToVector(new Direction(Draw(0, 360), Draw(-35, 35)).Unit()));
        static string List(Vector3 v) => $"[{v.X}, {v.Y}, {v.Z}]";
        static IEnumerable<float> Across(int steps) => Enumerable.Range(0, steps + 1).Select(step => step / (float)steps - 0.5f);
        var (box, size, turn) = (Place(), new Vector3(Draw(20, 200), Draw(20, 200), Draw(20, 200)), Draw(0, 90));
        var (rod, sheet, u, v) = (Place(), Place(), new Vector3(200, Draw(-99, 99), 0), new Vector3(0, Draw(-99, 99), 200));
        static string Facet(params Vector3[] corners) =>
            $"facet normal 0 0 0\nouter loop\n{string.Concat(corners.Select(p => $"vertex {p.X} {p.Y} {p.Z}\n"))}endloop\nendfacet\n";
        scratch.Write("sheet.stl", $"solid s\n{Facet(default, u, v)}{Facet(u, u + v, v)}endsolid s\n");
        Vector3[] points =
        [
            .. from x in Across(10)
            from y in Across(10)
            from z in Across(10)
            where Math.Max(Math.Abs(x), Math.Max(Math.Abs(y), Math.Abs(z))) == 0.5f
            select box + Vector3.Transform(size * new Vector3(x, y, z), Matrix4x4.CreateRotationZ(float.DegreesToRadians(turn))),
            .. from along in Across(20)
            from round in Across(8)
            select rod + new Vector3(300 * along, 10 * float.CosPi(2 * round), 10 * float.SinPi(2 * round)),
            .. from a in Across(14) from b in Across(14) select sheet + (a + 0.5f) * u + (b + 0.5f) * v,
        ];
        return (
            $"{{type: box, center_mm: {List(box)}, size_mm: {List(size)}, rotate_deg: [0, 0, {turn}]}}, "
                + $"{{type: cylinder, center_mm: {List(rod)}, radius_mm: 10, length_mm: 300, axis: x}}, "
                + $"{{type: mesh, file: sheet.stl, center_mm: {List(sheet)}}}",
            points
        );
    }

    private static Vector3 ToVector(Vec3 v) => new((float)v.X, (float)v.Y, (float)v.Z);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static float Nearest(Orbit orbit, Vector3[] points)
    {
        static Quaternion Turn(Leg leg, double t) =>
            leg.PoseAt(t).WorldFromArm is var m
                ? Quaternion.CreateFromRotationMatrix(
                    Matrix4x4.Create(new(ToVector(m.X), 0), new(ToVector(m.Y), 0), new(ToVector(m.Z), 0), Vector4.UnitW)
                )
                : default;
        var arcs = orbit.Legs.SelectMany(leg => Enumerable.Range(0, 1801).Select(step => Turn(leg, step / 1800.0)));
        var moves = orbit
            .Legs.Zip(orbit.Legs.Skip(1))
            .SelectMany(pair =>
                Enumerable.Range(0, 901).Select(step => Quaternion.Slerp(Turn(pair.First, 1), Turn(pair.Second, 0), step / 900f))
            );
        var least = float.MaxValue;
        foreach (var armFromWorld in arcs.Concat(moves).Select(turn => Matrix4x4.CreateFromQuaternion(Quaternion.Inverse(turn))))
        {
            foreach (var point in points)
            {
                var local = Vector3.Transform(point, armFromWorld);
                foreach (var (center, half) in Boxes)
                    least = float.MinNative(
                        least,
                        Vector3.MaxNative(Vector3.Abs(local - center) - half, default).LengthSquared()
                    );
            }
        }

        return MathF.Sqrt(least);
    }
}
