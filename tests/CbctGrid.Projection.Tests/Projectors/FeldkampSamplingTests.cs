using CbctGrid.Core.Geometry;
using CbctGrid.Core.Randomness;
using CbctGrid.Projection.Projectors.ShearWarp;

namespace CbctGrid.Projection.Tests.Projectors;

public class FeldkampSamplingTests
{
    /// <summary>
    /// Bilinear interpolation is exact on a + b x + c y + d x y. The lines leave the detector and pass behind the source.
    /// </summary>
    [Theory]
    [InlineData(1, 1)]
    [InlineData(1, 7)]
    [InlineData(9, 1)]
    [InlineData(2, 2)]
    [InlineData(37, 20)]
    public unsafe void A_bilinear_image_is_sampled_exactly_and_is_zero_outside(int columns, int rows)
    {
        static double Image(double x, double y) => 1 + 0.3 * x - 0.2 * y + 0.05 * x * y;
        var pixels = Enumerable.Range(0, columns * rows).Select(i => (float)Image(i % columns, i / columns)).ToArray();
        var (random, seen, unseen) = (new RandomStream(columns, rows), 0, 0);
        Vec3 Point() =>
            new Vec3((columns + 2) * random.NextUniform() - 1.5, (rows + 2) * random.NextUniform() - 1.5, 1)
            * (2 * random.NextUniform() - 0.5);
        for (var count = 1; count < 300; count += 7)
        {
            var (start, sums) = (Point(), Enumerable.Repeat(5f, count + 1).ToArray());
            var step = (Point() - start) / count;
            fixed (float* pinned = pixels)
                FeldkampSampling.AddLine(pinned, new(columns, rows), start, step, 2, sums.AsSpan(0, count));
            Assert.Equal(5, sums[count]);
            for (var i = 0; i < count; i++)
            {
                var at = start + i * step;
                var (x, y) = (at.X / at.Z, at.Y / at.Z);
                var inside = Math.Min(Math.Min(x + 0.5, columns - 0.5 - x), Math.Min(y + 0.5, rows - 0.5 - y));

                // Single precision decides on the edge itself, and close to the source.
                if (Math.Abs(inside) < 1e-3 || Math.Abs(at.Z) < 0.05)
                    continue;
                var isSeen = inside > 0 && at.Z > 0;
                var expected = isSeen ? Image(Math.Clamp(x, 0, columns - 1), Math.Clamp(y, 0, rows - 1)) : 0;
                Assert.Equal(expected, (sums[i] - 5) * at.Z * at.Z / 2, 1e-3);
                (seen, unseen) = isSeen ? (seen + 1, unseen) : (seen, unseen + 1);
            }
        }

        Assert.InRange(Math.Min(seen, unseen), 100, int.MaxValue);
    }
}
