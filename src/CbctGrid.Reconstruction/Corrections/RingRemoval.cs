using CbctGrid.Core.Geometry;
using CbctGrid.Core.Threading;
using CbctGrid.Core.Volumes;

namespace CbctGrid.Reconstruction.Corrections;

/// <summary>
/// Removes the rings that faulty pixels draw round the axis of a circular orbit. In polar coordinates, a ring is what a median
/// along the radius takes away at most angles. Anatomy is narrow at few angles, and so stays.
/// </summary>
/// <param name="center">A point of the axis.</param>
/// <param name="axis">Its direction, of unit length.</param>
/// <param name="widthMm">The widest ring.</param>
/// <param name="strongest">A ring of more contrast than this, in the volume's unit, is taken for part of the object.</param>
internal sealed class RingRemoval(Point3 center, Vec3 axis, double widthMm, double strongest)
{
    private const int Angles = 90;

    /// <summary>Each interpolation blurs a ring, so one round removes only most of it.</summary>
    private const int Rounds = 3;

    public void Apply(Volume volume, Workers workers)
    {
        var grid = volume.Grid;
        var frame = Matrix3.TurningZOnto(axis);
        var radial = (grid.Steps.Transposed() * frame.X).Length() / 2;
        var axial = (grid.Steps.Transposed() * axis).Length();
        var corners = new Bounds(grid.Origin, grid.Position(grid.Nx - 1, grid.Ny - 1, grid.Nz - 1))
            .Corners()
            .Select(corner => corner - center)
            .ToArray();
        var lowest = corners.Min(axis.Dot);
        var radii = (int)(corners.Max(corner => corner.Cross(axis).Length()) / radial) + 2;
        var rings = new float[(int)Math.Round((corners.Max(axis.Dot) - lowest) / axial) + 1][];
        for (var round = 0; round < Rounds; round++)
        {
            workers.For(rings.Length, level =>
                rings[level] = Find(volume, center + (lowest + level * axial) * axis, frame, radial, radii)
            );
            workers.For(grid.Nz * grid.Ny, line =>
            {
                for (var i = 0; i < grid.Nx; i++)
                {
                    var offset = grid.Position(i, line % grid.Ny, line / grid.Ny) - center;
                    var ring = rings[Math.Clamp((int)Math.Round((axis.Dot(offset) - lowest) / axial), 0, rings.Length - 1)];
                    var at = Math.Min(offset.Cross(axis).Length() / radial, radii - 1.001);
                    volume.Values[line * grid.Nx + i] -= float.Lerp(ring[(int)at], ring[(int)at + 1], (float)(at % 1));
                }
            });
        }
    }

    private static float Median(Span<float> values)
    {
        values.Sort();
        return values[values.Length / 2];
    }

    private float[] Find(Volume volume, Point3 middle, Matrix3 frame, double step, int radii)
    {
        var half = Math.Max(3, (int)Math.Ceiling(widthMm / step));
        var start = volume.Grid.Locate(middle);
        var toIndices = volume.Grid.Steps.Inverse();
        var spoke = new float[radii + 2 * half];
        var window = new float[2 * half + 1];
        var excess = new float[radii * Angles];
        var counts = new int[radii];
        for (var angle = 0; angle < Angles; angle++)
        {
            var outward =
                toIndices
                * (step * (double.CosPi(2.0 * angle / Angles) * frame.X + double.SinPi(2.0 * angle / Angles) * frame.Y));
            for (var r = 0; r < spoke.Length; r++)
                spoke[r] = (float)Resampling.Linear(volume, start + (r - half) * outward, float.NaN);
            for (var r = 0; r < radii; r++)
            {
                if (float.IsNaN(spoke[r] + spoke[r + 2 * half]))
                    continue;
                spoke.AsSpan(r, window.Length).CopyTo(window);
                excess[r * Angles + counts[r]++] = spoke[r + half] - Median(window);
            }
        }

        // A short scan draws half rings, which a mean of the middle values still finds and a median does not.
        float Typical(int r)
        {
            var values = excess.AsSpan(r * Angles, counts[r]);
            values.Sort();
            return counts[r] < Angles / 8 ? 0 : values[(counts[r] / 4)..^(counts[r] / 4)].ToArray().Average();
        }

        return [.. Enumerable.Range(0, radii).Select(Typical).Select(ring => Math.Abs(ring) <= strongest ? ring : 0)];
    }
}
