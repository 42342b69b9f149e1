using CbctGrid.Core.Geometry;
using MathNet.Numerics;

namespace CbctGrid.Projection.Imaging;

/// <summary>The line integrals of a line that is far thinner than a pixel.</summary>
internal static class LineShadow
{
    /// <summary>The line is cut into pieces of this fraction of a pixel, each of which counts as a point.</summary>
    private const double PieceOfPixel = 1.0 / 6;

    /// <param name="pointAt">The line, by the distance from its middle.</param>
    /// <param name="lengthMm">Its whole length.</param>
    /// <param name="strengthMm">Its attenuation times its cross-section.</param>
    /// <param name="view">The pose.</param>
    /// <param name="size">The detector.</param>
    /// <param name="blurMm">The standard deviation of a Gaussian blur on the detector, by a point's depth.</param>
    /// <param name="image">Gains each pixel's mean.</param>
    public static void Add(
        Func<double, Point3> pointAt,
        double lengthMm,
        double strengthMm,
        View view,
        DetectorSize size,
        Func<double, double> blurMm,
        Span<float> image
    )
    {
        var toDetector = view.DetectorFromWorld(size);
        var columnPitch = view.ColumnStep.Length();
        var rowPitch = view.RowStep.Length();
        var distance = view.SourceToDetector();
        var pixelThere = Math.Min(columnPitch, rowPitch) * Math.Max(0.1, view.Project(size, pointAt(0)).Depth);
        var pieces = (int)Math.Ceiling(lengthMm / (PieceOfPixel * pixelThere));
        List<double> across = [];
        List<double> down = [];
        for (var piece = 0; piece < pieces; piece++)
        {
            var ray = pointAt(((piece + 0.5) / pieces - 0.5) * lengthMm) - view.Source;
            var (x, y, depth) = toDetector * ray;
            if (depth <= 0)
                continue;

            // A point's line integrals sum to its attenuation times its volume, over the area that a pixel's rays span there.
            var slant = ray.Length() / (depth * distance);
            var total = strengthMm * lengthMm / pieces * slant / (columnPitch * rowPitch * depth * depth);
            var blur = blurMm(depth);
            var firstColumn = Spread(x / depth, blur / columnPitch, size.Columns, across);
            var firstRow = Spread(y / depth, blur / rowPitch, size.Rows, down);
            for (var row = 0; row < down.Count; row++)
            {
                for (var column = 0; column < across.Count; column++)
                    image[(firstRow + row) * size.Columns + firstColumn + column] += (float)(total * down[row] * across[column]);
            }
        }
    }

    /// <summary>
    /// Lists the fractions of a Gaussian that fall into a run of pixels, and gives the first. It is at least wide enough to join
    /// the pieces, which adds 0.5% to the variance of a pixel's own aperture.
    /// </summary>
    private static int Spread(double at, double sigma, int pixels, List<double> fractions)
    {
        sigma = Math.Max(sigma, PieceOfPixel / 8);
        var first = (int)Math.Clamp(Math.Round(at - 4 * sigma), 0, pixels);
        var last = (int)Math.Clamp(Math.Round(at + 4 * sigma), -1, pixels - 1);
        double Below(double edge) => SpecialFunctions.Erf((edge - at) / (sigma * Math.Sqrt(2))) / 2;
        fractions.Clear();
        var lower = Below(first - 0.5);
        for (var pixel = first; pixel <= last; pixel++)
        {
            var upper = Below(pixel + 0.5);
            fractions.Add(upper - lower);
            lower = upper;
        }

        return first;
    }
}
