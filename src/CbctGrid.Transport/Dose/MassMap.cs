using CbctGrid.Core.Geometry;
using CbctGrid.Core.Phantoms;
using CbctGrid.Core.Threading;
using CbctGrid.Core.Volumes;
using CbctGrid.Transport.Lanes;
using CbctGrid.Transport.Physics;
using CbctGrid.Transport.Scenes;

namespace CbctGrid.Transport.Dose;

/// <summary>The patient's mass in each voxel of a dose grid, and the label that fills most of it.</summary>
internal sealed class MassMap
{
    /// <summary>The label of a voxel that holds too little solid or liquid matter for its dose to mean anything.</summary>
    public const short Empty = -1;

    /// <summary>In g/cm3: anything lighter is a gas.</summary>
    public const float GasDensity = 0.02f;

    private const double MinFilledFraction = 0.25;

    private static readonly int ScatterBin = EnergyGrid.Bin(45);

    // A voxel is sampled closely only if its centre and corners differ.
    private static readonly Vec3[] Probes =
    [
        default,
        .. new Bounds(new(-0.49, -0.49, -0.49), new(0.49, 0.49, 0.49)).Corners().Select(corner => corner.FromOrigin()),
    ];

    private static readonly Vec3[] Samples = [.. Lattice(128).Select(point => point / 2)];

    public MassMap(Scene scene, VoxelGrid grid, Workers workers)
    {
        Grid = grid;
        Grams = new float[grid.Count];
        Sensitivities = new float[grid.Count];
        Labels = new short[grid.Count];
        var cubicCm = Math.Abs(grid.Steps.Determinant()) / 1000;
        var probes = Probes.Select(offset => grid.Steps * offset).ToArray();
        var samples = Samples.Select(offset => grid.Steps * offset).ToArray();
        var queues = new PhotonQueue?[workers.Count];
        workers.For(grid.Nz, (k, slot) =>
        {
            var scratch = queues[slot] ??= new();
            var points = new Point3[Math.Max(samples.Length, grid.Nx * probes.Length)];
            var found = new int[grid.Nx * probes.Length];
            var close = new int[samples.Length];
            var votes = new int[scene.Labels.Count];
            for (var j = 0; j < grid.Ny; j++)
            {
                for (var n = 0; n < found.Length; n++)
                    points[n] = grid.Position(n / probes.Length, j, k) + probes[n % probes.Length];
                scene.Locate(points.AsSpan(0, found.Length), found, scratch);
                for (var i = 0; i < grid.Nx; i++)
                {
                    var matter = found.AsSpan(i * probes.Length, probes.Length);
                    if (matter.ContainsAnyExcept(matter[0]))
                    {
                        var center = grid.Position(i, j, k);
                        for (var n = 0; n < samples.Length; n++)
                            points[n] = center + samples[n];
                        scene.Locate(points.AsSpan(0, samples.Length), close, scratch);
                        matter = close;
                    }

                    var (density, sensitivity, label) = Summarize(scene, matter, votes);
                    Grams[grid.IndexOf(i, j, k)] = (float)(density * cubicCm);
                    Sensitivities[grid.IndexOf(i, j, k)] = (float)sensitivity;
                    Labels[grid.IndexOf(i, j, k)] = label;
                }
            }
        });
    }

    public VoxelGrid Grid { get; }

    /// <summary>Without support, room and surroundings.</summary>
    public float[] Grams { get; }

    /// <summary>The dose to a voxel's matter over that to skin, at an energy that is typical of scatter.</summary>
    public float[] Sensitivities { get; }

    /// <summary>A place in the scene's labels, or <see cref="Empty"/>.</summary>
    public short[] Labels { get; }

    /// <summary>What a gram in a voxel of <see cref="Sensitivities"/> 1 absorbs of the scatter that crosses it, while that is little.</summary>
    public float AbsorbedPerGram =>
        ResponseTables.Skin[ScatterBin] * 1000 / (float)Math.Pow(Math.Abs(Grid.Steps.Determinant()), 2.0 / 3);

    /// <summary>
    /// The mass of each of the scene's labels, in g. Each body is sampled within itself, so a thin wire is weighed as well as a
    /// torso.
    /// </summary>
    public static double[] LabelGrams(Scene scene, Workers workers)
    {
        var bodies = scene.Phantom.Bodies;
        var labels = scene.Labels.Count;
        var lattice = Lattice(1 << 16);
        var tracers = bodies.Select(body => new ShapeTracer(body.Shape)).ToArray();
        var parts = new double[bodies.Count][];
        workers.For(bodies.Count, body =>
        {
            var shape = bodies[body].Shape;
            var later = Enumerable
                .Range(body + 1, bodies.Count - body - 1)
                .Where(other => bodies[other].Shape.Bounds().Touches(shape.Bounds()))
                .Select(other => tracers[other])
                .ToArray();
            var worldFromUnit = shape.WorldFromShape * Matrix3.Scaling(shape.HalfSize);
            var inside = lattice
                .Select(unit => shape.Center + worldFromUnit * unit)
                .Where(point => tracers[body].Gauge(point) <= 1)
                .ToArray();
            var visible = Array.FindAll(inside, point => !Array.Exists(later, other => other.Gauge(point) <= 1));
            var displaced = new int[visible.Length];
            var cubicCm = shape.Volume() / 1000 / inside.Length;
            scene.Locate(visible, displaced, new(), withBodies: false);
            var grams = parts[body] = new double[labels + 1];
            grams[scene.LabelOf(scene.BodyMatter[body])] += Matter.Density(scene.BodyMatter[body]) * cubicCm * visible.Length;
            foreach (var matter in displaced)
                grams[scene.LabelOf(matter)] -= Matter.Density(matter) * cubicCm;
        });

        var ofVoxels = new double[labels];
        foreach (var matter in scene.VoxelMatter)
            ofVoxels[scene.LabelOf(matter)] += Matter.Density(matter);
        var voxelCubicCm = Math.Abs(scene.Phantom.Voxels?.Grid.Steps.Determinant() ?? 0) / 1000;
        return
        [
            .. ofVoxels.Select((densities, label) => Math.Max(0, densities * voxelCubicCm + parts.Sum(grams => grams[label]))),
        ];
    }

    /// <summary>Evenly spread points from -1 to 1 on each axis: even steps along x, and a Kronecker sequence across.</summary>
    private static Vec3[] Lattice(int count) =>
        [
            .. Enumerable
                .Range(0, count)
                .Select(n => n + 0.5)
                .Select(n => 2 * new Vec3(n / count, n * 0.7548776662466927 % 1, n * 0.5698402909980532 % 1) - new Vec3(1, 1, 1)),
        ];

    private static (double Density, double Sensitivity, short Label) Summarize(
        Scene scene,
        ReadOnlySpan<int> samples,
        int[] votes
    )
    {
        var density = 0.0;
        var absorption = 0.0;
        var filled = 0;
        var winner = 0;
        Array.Clear(votes);
        foreach (var matter in samples)
        {
            if (!scene.IsPatient(matter))
                continue;
            density += Matter.Density(matter);
            absorption += scene.Coefficient(scene.Tables.Absorption, matter, ScatterBin);
            if (Matter.Density(matter) < GasDensity)
                continue;
            filled++;
            winner = ++votes[scene.LabelOf(matter)] > votes[winner] ? scene.LabelOf(matter) : winner;
        }

        var sensitivity = density > 0 ? absorption / density / ResponseTables.Skin[ScatterBin] : 1;
        return (density / samples.Length, sensitivity, filled >= MinFilledFraction * samples.Length ? (short)winner : Empty);
    }
}
