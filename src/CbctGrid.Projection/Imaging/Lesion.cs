using CbctGrid.Core.Geometry;
using MathNet.Numerics;

namespace CbctGrid.Projection.Imaging;

/// <summary>
/// A ball with a soft edge, contrast (1 - erf((r - radius) / edge)) / 2, that is added to a scan's projections.
/// </summary>
internal sealed class Lesion
{
    private const int Samples = 256;
    private const int RaysAcross = 4;

    /// <summary>The line integral at even steps of the ray's squared distance from the middle.</summary>
    private readonly double[] chords;
    private readonly double reach;

    public Lesion(double radiusMm, double edgeMm, double contrastPerMm)
    {
        reach = radiusMm + 3 * edgeMm;
        double Chord(double squared) =>
            2
            * reach
            * contrastPerMm
            * Enumerable
                .Range(0, Samples)
                .Average(step => Profile(Math.Sqrt(squared + Math.Pow((step + 0.5) / Samples * reach, 2)), radiusMm, edgeMm));
        chords = [.. Enumerable.Range(0, Samples + 1).Select(step => Chord(reach * reach * step / Samples))];
    }

    /// <summary>The share of the full contrast at a distance from the middle.</summary>
    public static double Profile(double distanceMm, double radiusMm, double edgeMm) =>
        SpecialFunctions.Erfc((distanceMm - radiusMm) / edgeMm) / 2;

    /// <summary>Adds the lesion's line integrals, averaged over each pixel, to an image.</summary>
    public void AddShadow(Point3 center, View view, DetectorSize size, Span<float> image)
    {
        var (column, row, depth) = view.Project(size, center);
        if (depth <= 0)
            return;
        var toCenter = center - view.Source;
        var spread = 1.02 * reach * toCenter.Dot(toCenter) / Math.Pow(view.SourceToDetector(), 2) / Math.Pow(depth, 3);
        var across = spread / view.ColumnStep.Length() + 0.5;
        var down = spread / view.RowStep.Length() + 0.5;
        for (var j = (int)Math.Max(0, Math.Ceiling(row - down)); j <= Math.Min(size.Rows - 1, row + down); j++)
        {
            for (var i = (int)Math.Max(0, Math.Ceiling(column - across)); i <= Math.Min(size.Columns - 1, column + across); i++)
                image[j * size.Columns + i] += (float)MeanChord(view.PixelPosition(size, i, j) - view.Source, view, toCenter);
        }
    }

    private double MeanChord(Vec3 toPixel, View view, Vec3 toCenter)
    {
        var sum = 0.0;
        for (var n = 0; n < RaysAcross * RaysAcross; n++)
        {
            var (down, across) = Math.DivRem(n, RaysAcross);
            var ray =
                toPixel
                + ((across + 0.5) / RaysAcross - 0.5) * view.ColumnStep
                + ((down + 0.5) / RaysAcross - 0.5) * view.RowStep;
            var miss = ray.Cross(toCenter);
            var at = miss.Dot(miss) / ray.Dot(ray) / (reach * reach) * Samples;
            sum += at < Samples ? double.Lerp(chords[(int)at], chords[(int)at + 1], at - (int)at) : 0;
        }

        return sum / (RaysAcross * RaysAcross);
    }
}
