using CbctGrid.Core;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Phantoms;
using CbctGrid.Core.Volumes;
using MathNet.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace CbctGrid.Quality.Images;

/// <summary>How a ball of known place and size stands out. Values are in the volume's unit.</summary>
/// <param name="Contrast">The mean of its core less that of a shell round it.</param>
/// <param name="Noise">The standard deviation in the shell, about a quadratic that takes out shading.</param>
/// <param name="ToNoise">The size of the one over the other.</param>
/// <param name="Background">The shell's mean.</param>
/// <param name="EdgeWidthMm">The full width at half maximum of the Gaussian blur that fits its edge. Unlike a wire's MTF, it holds at
/// the ball's own contrast, which matters after non-linear smoothing.</param>
internal sealed record BallContrast(
    Estimate Contrast,
    Estimate Noise,
    Estimate ToNoise,
    Estimate Background,
    Estimate EdgeWidthMm
)
{
    /// <summary>Radii, in units of the ball's.</summary>
    public const double Core = 0.7;
    public const double ShellFrom = 1.4;
    public const double ShellTo = 2.2;

    private const int Wedges = 12;

    public static BallContrast Of(Volume volume, Point3 center, double radiusMm)
    {
        var region = Region.Of(volume.Grid, Shape.Sphere(center, ShellTo * radiusMm));
        var voxels = region
            .Indices()
            .Select(n => (Offset: region.Position(n) - center, Value: (double)volume.Values[n]))
            .Select(v =>
                (
                    v.Offset,
                    Radius: v.Offset.Length(),
                    v.Value,
                    Wedge: (int)((Math.Atan2(v.Offset.Y, v.Offset.X) / Math.Tau + 1) * Wedges) % Wedges
                )
            )
            .ToArray();
        double[] Without(int wedge)
        {
            var kept = voxels.Where(voxel => voxel.Wedge != wedge).ToArray();
            var shell = kept.Where(voxel => voxel.Radius >= ShellFrom * radiusMm).ToArray();
            var background = shell.Average(voxel => voxel.Value);
            var contrast = kept.Where(voxel => voxel.Radius <= Core * radiusMm).Average(voxel => voxel.Value) - background;
            var noise = Unshaded([.. shell.Select(voxel => (voxel.Offset / radiusMm, voxel.Value - background))]);
            var rings = kept.GroupBy(voxel => (int)(20 * voxel.Radius / radiusMm))
                .Select(ring => (ring.Average(voxel => voxel.Radius), ring.Average(voxel => voxel.Value), (double)ring.Count()));
            return [contrast, noise, noise > 0 ? Math.Abs(contrast) / noise : 0, background, EdgeWidth([.. rings], radiusMm)];
        }

        var all = Without(-1);
        var replicates = Enumerable.Range(0, Wedges).Select(Without).ToArray();
        Estimate Figure(int index) => Estimate.Jackknife(all[index], [.. replicates.Select(figures => figures[index])]);
        return new(Figure(0), Figure(1), Figure(2), Figure(3), Figure(4));
    }

    private static double Unshaded((Vec3 At, double Value)[] voxels)
    {
        static double[] Terms(Vec3 v) => [1, v.X, v.Y, v.Z, v.X * v.X, v.Y * v.Y, v.Z * v.Z, v.X * v.Y, v.Y * v.Z, v.Z * v.X];
        var terms = CreateMatrix.DenseOfRowArrays(voxels.Select(voxel => Terms(voxel.At)));
        var values = CreateVector.DenseOfEnumerable(voxels.Select(voxel => voxel.Value));
        var fitted = terms * terms.TransposeThisAndMultiply(terms).Solve(terms.TransposeThisAndMultiply(values));
        return (values - fitted).L2Norm() / Math.Sqrt(voxels.Length - terms.ColumnCount);
    }

    /// <summary>For each blur the two levels follow by least squares, so the best one explains the most variance.</summary>
    private static double EdgeWidth((double Radius, double Mean, double Count)[] rings, double radiusMm)
    {
        double Explained(double sigma)
        {
            var steps = Array.ConvertAll(rings, ring => Blurred(ring.Radius, radiusMm, sigma));
            var level = rings.Zip(steps, (ring, step) => ring.Count * step).Sum() / rings.Sum(ring => ring.Count);
            return Math.Pow(rings.Zip(steps, (ring, step) => ring.Count * (step - level) * ring.Mean).Sum(), 2)
                / rings.Zip(steps, (ring, step) => ring.Count * Math.Pow(step - level, 2)).Sum();
        }

        return Math.Sqrt(8 * Math.Log(2)) * Enumerable.Range(1, 400).Select(step => radiusMm * step / 600).MaxBy(Explained);
    }

    /// <summary>A ball of height 1 after a Gaussian blur in three dimensions.</summary>
    private static double Blurred(double distance, double radius, double sigma)
    {
        var r = Math.Max(distance, 1e-3 * sigma);
        var near = (radius - r) / (sigma * Math.Sqrt(2));
        var far = (radius + r) / (sigma * Math.Sqrt(2));
        return (SpecialFunctions.Erf(near) + SpecialFunctions.Erf(far)) / 2
            - sigma / (r * Math.Sqrt(Math.Tau)) * (Math.Exp(-near * near) - Math.Exp(-far * far));
    }
}
