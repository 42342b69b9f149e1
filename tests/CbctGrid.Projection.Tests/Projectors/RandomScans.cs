using CbctGrid.Core.Geometry;
using CbctGrid.Core.Randomness;
using CbctGrid.Core.Volumes;

namespace CbctGrid.Projection.Tests.Projectors;

/// <summary>
/// Awkward grids and scans: any direction, turned, skewed, mirrored and offset detectors, near and far sources.
/// </summary>
internal static class RandomScans
{
    public static (VoxelGrid Grid, ScanGeometry Scan) Draw(int seed)
    {
        var random = new RandomStream(seed);
        double Between(double low, double high) => low + (high - low) * random.NextUniform();
        double Ratio(double most) => Math.Pow(most, Between(-1, 1));
        int Size() => (int)Between(1, 45);
        Vec3 Direction() => new Vec3(random.NextNormal(), random.NextNormal(), random.NextNormal()).Normalized();

        // One axis is sometimes longer than the kernels' blocks.
        var sizes = new[] { Size(), Size(), Size() };
        if (Between(0, 1) < 0.2)
            sizes[(int)Between(0, 3)] += 260;
        var spacing = Ratio(300) * new Vec3(Ratio(2), Ratio(2), Ratio(2));
        var radius = (Matrix3.Scaling(spacing) * new Vec3(sizes[0], sizes[1], sizes[2])).Length() / 2;
        var grid = VoxelGrid.Centered(sizes[0], sizes[1], sizes[2], spacing, Point3.Origin + 0.3 * radius * Direction());
        var detector = new DetectorSize((int)Between(1, 150), (int)Between(1, 50));
        var views = Enumerable
            .Range(0, 5)
            .Select(_ =>
            {
                var distance = 3 * radius * Ratio(6);
                var columnStep =
                    Ratio(3) * 2 * radius / detector.Columns * new Vec3(Between(0, 1) < 0.5 ? 1 : -1, Between(-0.2, 0.2), 0);
                var rowStep = Ratio(3) * 2 * radius / detector.Rows * new Vec3(Between(-0.1, 0.1), 0, 1);
                var center = new Point3(radius * Between(-0.7, 0.7), distance / 2, radius * Between(-0.3, 0.3));
                return new View(new(0, -distance, 0), center, columnStep, rowStep).Rotated(
                    Matrix3.Rotation(Direction(), Between(0, 360))
                );
            });
        return (grid, new(detector, [.. views]));
    }

    public static float[] Noise(long count, int seed)
    {
        var random = new RandomStream(seed, count);
        return [.. Enumerable.Range(0, (int)count).Select(_ => (float)Math.Pow(random.NextUniform(), 4))];
    }

    public static ScanGeometry Circle(DetectorSize detector, double pixelMm, int views, Matrix3 turn, double sourceToAxis = 785)
    {
        var first = new View(
            new(0, -sourceToAxis, 0),
            new(0, 0.525 * sourceToAxis, 0),
            pixelMm * Vec3.UnitX,
            pixelMm * Vec3.UnitZ
        );
        return new(
            detector,
            [.. Enumerable.Range(0, views).Select(i => first.Rotated(turn * Matrix3.Rotation(Vec3.UnitZ, 360.0 * i / views)))]
        );
    }

    public static double RelativeRms(float[] values, float[] reference) =>
        Math.Sqrt(
            values.Zip(reference, (a, b) => Math.Pow(a - b, 2)).Sum() / (reference.Sum(b => (double)b * b) + double.Epsilon)
        );
}
