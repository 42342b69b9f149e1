using CbctGrid.Core.Geometry;
using CbctGrid.Core.Phantoms;
using MathNet.Numerics;

namespace CbctGrid.Quality.Resolution;

/// <summary>The straight line through a wire's centroids, slice by slice.</summary>
internal sealed class WireFit
{
    private readonly Wire guess;
    private readonly Dictionary<int, Point3> centroids;

    /// <param name="guess">The wire that the crossings were cut round.</param>
    /// <param name="crossings">At least three.</param>
    /// <param name="widthMm">Of the Gaussian weight that keeps distant noise out of a centroid.</param>
    public WireFit(Wire guess, IEnumerable<WireCrossing> crossings, double widthMm)
    {
        this.guess = guess;
        var run = guess.RunAxis();
        var (acrossU, acrossV) = WireCrossings.Across(guess);
        centroids = crossings.ToDictionary(
            crossing => crossing.Slice,
            crossing =>
            {
                var (u, v) = Centroid(crossing.Samples, widthMm);
                var offset = u * acrossU + v * acrossV;
                return crossing.Center + offset - offset[run] / guess.Direction[run] * guess.Direction;
            }
        );
    }

    /// <summary>The wire where the image shows it.</summary>
    public Wire Line()
    {
        var run = guess.RunAxis();
        var along = centroids.Values.Select(point => point[run] - guess.Center[run]).ToArray();
        var lines = Enumerable
            .Range(0, 3)
            .Select(axis => Fit.Line(along, [.. centroids.Values.Select(point => point[axis])]))
            .ToArray();
        return new(
            new(lines[0].A, lines[1].A, lines[2].A),
            new Vec3(lines[0].B, lines[1].B, lines[2].B).Normalized(),
            guess.Length
        );
    }

    /// <summary>Of the measured coordinate against the run coordinate, over some of the slices.</summary>
    public double RSquared(IEnumerable<int> slices)
    {
        var points = slices.Where(centroids.ContainsKey).Select(slice => centroids[slice]).ToArray();
        return GoodnessOfFit.RSquared(points.Select(p => p[guess.RunAxis()]), points.Select(p => p[guess.MeasuredAxis()]));
    }

    private static (double U, double V) Centroid(WireSample[] samples, double widthMm)
    {
        var u = 0.0;
        var v = 0.0;
        for (var round = 0; round < 12; round++)
        {
            double sum = 0;
            double sumU = 0;
            double sumV = 0;
            foreach (var sample in samples)
            {
                var squared = (sample.U - u) * (sample.U - u) + (sample.V - v) * (sample.V - v);
                var weight = Math.Max(0, sample.Value) * Math.Exp(-squared / (2 * widthMm * widthMm));
                sum += weight;
                sumU += weight * sample.U;
                sumV += weight * sample.V;
            }

            if (sum > 0)
                (u, v) = (sumU / sum, sumV / sum);
        }

        return (u, v);
    }
}
