using CbctGrid.Core.Geometry;
using CbctGrid.Core.Phantoms;
using CbctGrid.Core.Spectra;
using CbctGrid.Transport.Lanes;
using CbctGrid.Transport.Physics;
using CbctGrid.Transport.Scenes;

namespace CbctGrid.Transport.Dose;

/// <summary>The photons that go straight from one point of a scene to another. Each thread needs its own.</summary>
internal sealed class LineOfSight(Scene scene)
{
    private readonly ShapeTracer[] bodies = [.. scene.Phantom.Bodies.Select(body => new ShapeTracer(body.Shape))];
    private readonly ShapeTracer? voxels = scene.Phantom.Voxels?.Grid.Bounds() is { } box
        ? new(Shape.Box(box.Center(), box.Size()))
        : null;
    private readonly PhotonQueue scratch = new();

    /// <summary>The photons per mm2 in each line of a spectrum whose weights are per steradian.</summary>
    public double[] Fluence(Spectrum emitted, Point3 source, Point3 target)
    {
        var paths = Paths(source, target - source);
        var squared = Math.Max(1, Math.Pow((target - source).Length(), 2));
        var fluence = new double[emitted.Weights.Count];
        for (var line = 0; line < fluence.Length; line++)
        {
            var bin = EnergyGrid.Bin(emitted.EnergiesKev[line]);
            var depth = 0.0;
            foreach (var (material, path) in paths)
                depth += path * scene.Tables.Materials[material].Total[bin];
            fluence[line] = emitted.Weights[line] * Math.Exp(-depth) / squared;
        }

        return fluence;
    }

    /// <summary>Length times density in each material. The ray is cut at every body's surface, and into steps among the voxels.</summary>
    private Dictionary<int, double> Paths(Point3 start, Vec3 ray)
    {
        List<double> cuts = [0, 1];
        foreach (var body in bodies)
        {
            if (body.Intersect(start, ray, out var enter, out var leave))
                cuts.AddRange(enter, leave);
        }

        if (voxels is not null && voxels.Intersect(start, ray, out var first, out var last))
        {
            const int Steps = 200;
            cuts.AddRange(Enumerable.Range(0, Steps + 1).Select(step => double.Lerp(first, last, (double)step / Steps)));
        }

        cuts.Sort();
        var middles = cuts.Zip(cuts.Skip(1), (from, to) => start + (from + to) / 2 * ray).ToArray();
        var matter = new int[middles.Length];
        scene.Locate(middles, matter, scratch);
        var paths = new Dictionary<int, double>();
        foreach (var (index, found) in matter.Index())
        {
            var material = scene.MaterialOfMedium[Matter.Medium(found)];
            paths[material] =
                paths.GetValueOrDefault(material) + (cuts[index + 1] - cuts[index]) * ray.Length() * Matter.Density(found);
        }

        return paths;
    }
}
