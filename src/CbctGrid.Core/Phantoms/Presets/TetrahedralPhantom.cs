using CbctGrid.Core.Geometry;
using CbctGrid.Core.Randomness;
using CbctGrid.Core.Volumes;

namespace CbctGrid.Core.Phantoms.Presets;

/// <summary>
/// The Delaunay tetrahedra of 40 random points, each of one tissue, after T. Russ's dissertation (Heidelberg, 2022).
/// </summary>
internal static class TetrahedralPhantom
{
    private const int Vertices = 40;

    /// <summary>The attenuation that the volume has for 0 HU.</summary>
    public const double WaterPerMm = 0.02;

    /// <summary>The published spread of the points: 80 voxels in a cube of 128.</summary>
    private const double Spread = 80.0 / 128;

    /// <summary>Samples the phantom at the centres of the voxels of a cube about the isocentre.</summary>
    public static Volume Draw(VoxelGrid cube, int seed)
    {
        var random = new RandomStream(seed);
        var sigma = Spread * cube.Nx * cube.Spacing().X;
        Point3[] points =
        [
            .. Enumerable
                .Range(0, Vertices)
                .Select(_ => Point3.Origin + sigma * new Vec3(random.NextNormal(), random.NextNormal(), random.NextNormal())),
        ];
        var volume = new Volume(cube);
        foreach (var corners in Delaunay(points))
            Fill(volume, corners, (float)(WaterPerMm * (1 + Hounsfield(ref random) / 1000)));
        return volume;
    }

    /// <summary>A model of the histogram of an abdomen without air: fat, soft tissue and bone.</summary>
    private static double Hounsfield(ref RandomStream random) =>
        random.NextUniform() switch
        {
            < 0.35 => -100 + 30 * random.NextNormal(),
            < 0.92 => 45 + 40 * random.NextNormal(),
            _ => 150 + 750 * random.NextUniform(),
        };

    /// <summary>Every four points whose sphere holds no other. With so few points, trying them all is quick.</summary>
    private static IEnumerable<Point3[]> Delaunay(Point3[] points) =>
        from a in Enumerable.Range(0, Vertices)
        from b in Enumerable.Range(0, a)
        from c in Enumerable.Range(0, b)
        from d in Enumerable.Range(0, c)
        let corners = new[] { points[a], points[b], points[c], points[d] }
        let edges = Edges(corners)
        let toCenter = edges.Transposed().Inverse()
            * new Vec3(edges.X.Dot(edges.X), edges.Y.Dot(edges.Y), edges.Z.Dot(edges.Z))
            / 2
        where points.All(point => (point - corners[0] - toCenter).Length() > (1 - 1e-9) * toCenter.Length())
        select corners;

    private static Matrix3 Edges(Point3[] corners) =>
        new(corners[1] - corners[0], corners[2] - corners[0], corners[3] - corners[0]);

    /// <summary>
    /// Along a row of voxels the four barycentric coordinates are linear, and the tetrahedron is where none is negative.
    /// </summary>
    private static void Fill(Volume volume, Point3[] corners, float value)
    {
        var grid = volume.Grid;
        var barycentric = Edges(corners).Inverse();
        var step = barycentric * grid.Steps.X;
        for (var row = 0; row < grid.Ny * grid.Nz; row++)
        {
            var start = barycentric * (grid.Position(0, row % grid.Ny, row / grid.Ny) - corners[0]);
            double first = 0;
            double last = grid.Nx - 1;
            for (var i = 0; i < 4; i++)
            {
                var (offset, slope) = i < 3 ? (start[i], step[i]) : (1 - start.X - start.Y - start.Z, -step.X - step.Y - step.Z);
                (first, last) = slope > 0 ? (Math.Max(first, -offset / slope), last) : (first, Math.Min(last, -offset / slope));
            }

            for (var x = (int)Math.Ceiling(first); x <= last; x++)
                volume.Values[row * grid.Nx + x] = value;
        }
    }
}
