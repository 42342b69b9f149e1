using CbctGrid.Core;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Phantoms;
using CbctGrid.Core.Volumes;

namespace CbctGrid.Quality.Images;

/// <summary>Means in the middle and near the rim of a uniform cylinder.</summary>
/// <param name="Center">In the middle.</param>
/// <param name="Periphery">Toward +x, +y, -x and -y.</param>
internal sealed record Uniformity(double Center, double[] Periphery)
{
    /// <summary>The largest difference of a peripheral mean from the central one, with its sign: positive for cupping.</summary>
    public double LargestDifference => Periphery.Select(mean => mean - Center).MaxBy(Math.Abs);

    /// <summary>The highest of the five means minus the lowest.</summary>
    public double Range => Periphery.Append(Center).Max() - Periphery.Append(Center).Min();
}

/// <summary>Figures from the means and deviations of regions.</summary>
internal static class Contrast
{
    /// <summary>The radius of each disc of <see cref="Uniformity"/>, as a fraction of the phantom's.</summary>
    public const double DiscRadius = 0.2;

    /// <summary>The same for the distance of the outer discs' centres from the axis.</summary>
    public const double DiscDistance = 0.7;

    /// <summary>The size of the difference of the means over the background's standard deviation.</summary>
    public static double ToNoise(RegionStatistics target, RegionStatistics background)
    {
        if (!(background.StandardDeviation > 0))
            throw new InputException("The background region has no noise, so there is no contrast-to-noise ratio.");
        return Math.Abs(target.Mean - background.Mean) / background.StandardDeviation;
    }

    /// <summary>
    /// From a disc in the middle and four round it. The axis runs along z.
    /// </summary>
    public static Uniformity Uniformity(Volume volume, Point3 center, double radiusMm, double lengthMm)
    {
        double MeanAt(Vec3 offset) =>
            Region
                .Of(
                    volume.Grid,
                    new(
                        ShapeKind.Cylinder,
                        center + DiscDistance * radiusMm * offset,
                        new(DiscRadius * radiusMm, DiscRadius * radiusMm, lengthMm / 2),
                        Matrix3.Identity
                    )
                )
                .Statistics(volume)
                .Mean;
        return new(MeanAt(default), [.. new[] { Vec3.UnitX, Vec3.UnitY, -Vec3.UnitX, -Vec3.UnitY }.Select(MeanAt)]);
    }
}
