using System.Numerics;
using System.Runtime.CompilerServices;
using CbctGrid.Core.Geometry;

namespace CbctGrid.Planning.Tasks;

/// <summary>How well the sources that see a point meet Tuy's condition, that every plane through it holds one.</summary>
/// <param name="GapDeg">The angle from the worst plane to its nearest source.</param>
/// <param name="Share">Of the planes that have a source within half the usual step between views.</param>
internal readonly record struct Completeness(double GapDeg, double Share)
{
    private const int Normals = 1024;
    private const int Ring = 16;
    private const int Refinements = 12;

    /// <summary>A Fibonacci lattice on half the sphere.</summary>
    private static readonly Vec3[] Lattice =
    [
        .. Enumerable
            .Range(0, Normals)
            .Select(index =>
            {
                var height = (index + 0.5) / Normals;
                var (sin, cos) = double.SinCosPi(index * (3 - Math.Sqrt(5)));
                return Math.Sqrt(1 - height * height) * new Vec3(cos, sin, 0) + height * Vec3.UnitZ;
            }),
    ];

    private static readonly Vec3[] Compass =
    [
        .. Enumerable
            .Range(0, Ring)
            .Select(step => new Vec3(double.CosPi(2.0 * step / Ring), double.SinPi(2.0 * step / Ring), 0)),
    ];

    /// <summary>From unit vectors toward the sources, in the order of the views.</summary>
    public static Completeness Of(IReadOnlyList<Vec3> toSources)
    {
        if (toSources.Count < 2)
            return new(90, 0);
        var sources = toSources.Select(v => new Vector3((float)v.X, (float)v.Y, (float)v.Z)).ToArray();
        var steps = toSources.Zip(toSources.Skip(1), (a, b) => (b - a).Length()).ToArray();
        Array.Sort(steps);
        var sines = Nearest(Lattice, sources);

        // Steps are uneven as seen from a point off the isocentre, so the usual one is taken from the long end.
        var share = sines.Count(sine => sine <= 0.5 * steps[(int)(0.9 * (steps.Length - 1))]) / (double)Normals;
        var worst = sines.Max();
        var normal = Lattice[Array.IndexOf(sines, worst)];
        var radius = 0.06;
        for (var round = 0; round < Refinements; round++, radius *= 0.65)
        {
            var worldFromPole = Matrix3.TurningZOnto(normal);
            var ring = Array.ConvertAll(Compass, step => worldFromPole * (Vec3.UnitZ + radius * step).Normalized());
            var near = Nearest(ring, sources);
            if (near.Max() is var best && best > worst)
                (worst, normal) = (best, ring[Array.IndexOf(near, best)]);
        }

        return new(double.RadiansToDegrees(Math.Asin(Math.Min(1, worst))), share);
    }

    /// <summary>For each plane, the sine of the angle to its nearest source.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static float[] Nearest(Vec3[] normals, Vector3[] sources)
    {
        var sines = new float[normals.Length];
        var lanes = Vector<float>.Count;
        Span<float> parts = stackalloc float[3 * lanes];
        for (var first = 0; first < normals.Length; first += lanes)
        {
            for (var i = 0; i < parts.Length; i++)
                parts[i] = (float)normals[first + i % lanes][i / lanes];
            Vector<float> x = new(parts);
            Vector<float> y = new(parts[lanes..]);
            Vector<float> z = new(parts[(2 * lanes)..]);
            Vector<float> least = Vector<float>.One;
            foreach (var source in sources)
                least = Vector.MinNative(least, Vector.Abs(x * source.X + y * source.Y + z * source.Z));
            least.CopyTo(sines, first);
        }

        return sines;
    }
}
