using CbctGrid.Core;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Phantoms;
using CbctGrid.Core.Volumes;
using MathNet.Numerics.Statistics;

namespace CbctGrid.Quality.Images;

/// <summary>Finds a wire in a volume of which nothing else is known.</summary>
internal static class WireFinder
{
    /// <summary>The axis of the largest piece among the brightest voxels of a region, if that piece is long and thin.</summary>
    public static Wire Find(Volume volume, Region region)
    {
        var values = region.Indices().Select(n => volume.Values[n]).ToArray();
        if (values.Length == 0)
            throw new InputException("The region holds no voxel of the volume.");
        var level = double.Lerp(ArrayStatistics.QuantileInplace(values, 0.9), values.Max(), 0.35);
        var bright = region with { Inside = [.. region.Inside.Select((inside, n) => inside && volume.Values[n] > level)] };
        var labels = Components.Label(bright, corners: true).Labels;
        Point3[] points =
        [
            .. (bright.Indices().GroupBy(n => labels[n]).MaxBy(piece => piece.Count())?.AsEnumerable() ?? []).Select(
                region.Position
            ),
        ];
        var center = Point3.Origin + points.Aggregate(default(Vec3), (sum, point) => sum + point.FromOrigin()) / points.Length;

        // Power iteration on the points' covariance, from the point that is furthest out.
        var direction = points.Select(point => point - center).DefaultIfEmpty().MaxBy(offset => offset.Length());
        for (var round = 0; round < 10; round++)
            direction = points
                .Aggregate(default(Vec3), (sum, point) => sum + direction.Dot(point - center) * (point - center))
                .Normalized();
        double[] along = [.. points.Select(point => direction.Dot(point - center)).DefaultIfEmpty()];
        var length = along.Max() - along.Min();
        var width = points.Select(point => direction.Cross(point - center).Length()).DefaultIfEmpty().Max();
        if (!(length > 6 * width))
            throw new InputException(
                "No wire was found: the brightest thing in the region is not long and thin. Give a region round the wire."
            );
        return new(center + (along.Max() + along.Min()) / 2 * direction, direction, length);
    }
}
