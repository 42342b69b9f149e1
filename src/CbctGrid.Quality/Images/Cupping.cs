using CbctGrid.Core;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Volumes;
using MathNet.Numerics;

namespace CbctGrid.Quality.Images;

/// <summary>
/// Cupping along a line through uniform matter: how much higher a fitted parabola is at the line's ends than in its middle.
/// </summary>
internal static class Cupping
{
    private const int Across = 4;

    /// <summary>The line is a bundle of parallel ones, of some width. Their spread gives the standard error.</summary>
    public static (Estimate Depth, Curve Profile) Along(Volume volume, Point3 from, Point3 to, double widthMm)
    {
        var frame = Matrix3.TurningZOnto(to - from);
        var length = (to - from).Length();
        var steps = Math.Max(8, (int)(length / (volume.Grid.Steps.Transposed() * frame.Z).Length()));
        double[] places = [.. Enumerable.Range(0, steps + 1).Select(step => 2.0 * step / steps - 1)];
        var lines = Enumerable
            .Range(0, Across * Across)
            .Select(n => frame * (widthMm * new Vec3((n % Across + 0.5) / Across - 0.5, (n / Across + 0.5) / Across - 0.5, 0)))
            .Select(offset =>
                places
                    .Select(t => Resampling.Linear(volume, volume.Grid.Locate(from + offset + (t + 1) / 2 * (to - from)), 0))
                    .ToArray()
            )
            .ToArray();
        double[] MeanWithout(int left) =>
            [.. places.Select((_, step) => lines.Where((_, line) => line != left).Average(line => line[step]))];
        var profile = new Curve(
            [.. places.Select(t => t * length / 2)],
            MeanWithout(-1),
            [.. lines.Select((_, left) => MeanWithout(left))]
        );
        return (profile.Derive(values => Fit.Polynomial(places, values, 2)[2]), profile with { Replicates = [] });
    }
}
