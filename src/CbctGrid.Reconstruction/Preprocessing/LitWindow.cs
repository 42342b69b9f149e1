using System.Numerics.Tensors;
using CbctGrid.Core;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Orbits;

namespace CbctGrid.Reconstruction.Preprocessing;

/// <summary>
/// Finds the part of a measured scan's images that a collimator leaves lit. A flat field shows all four blades. The line integrals
/// alone show only those beside the axis, since an object may well end as sharply as a blade at its top or bottom.
/// </summary>
internal static class LitWindow
{
    private const int SampledViews = 24;

    /// <summary>A blade's line integral is at least this, and drops by half as much at its edge.</summary>
    private const float MinBlade = 3;

    /// <summary>The lines within which a blade's shadow must end, and over which an object that it cuts is taken to be level.</summary>
    private const int EdgeLines = 4;

    /// <param name="scan">The views.</param>
    /// <param name="lineIntegrals">Their images.</param>
    /// <param name="isUnlit">For each pixel, whether a flat field has it behind a blade; null without a flat field.</param>
    public static PixelWindow Of(ScanGeometry scan, LargeArray lineIntegrals, bool[]? isUnlit)
    {
        var (columns, rows) = scan.Detector;
        var mean = MeanImage(scan, lineIntegrals);
        var columnsRunAcross = ScanFrame.Of(scan).ColumnsRunAcross(scan.Views[0]);
        (int First, int Count) Lit(int lines, int lineStep, int length, int pixelStep, bool isBesideAxis)
        {
            Line LineAt(int line)
            {
                var pixels = Enumerable.Range(0, length).Select(i => line * lineStep + i * pixelStep).ToArray();
                var unlit = pixels.Count(pixel => isUnlit?[pixel] is true);
                return new(pixels.Min(pixel => mean[pixel]), pixels.Average(pixel => mean[pixel]), unlit > 0.9 * length);
            }

            int Covered(Line[] inward) =>
                inward[0].IsUnlit ? inward.TakeWhile(line => line.IsUnlit).Count()
                : isBesideAxis ? Math.Max(Dark(inward), Blanked(inward))
                : 0;
            var all = Enumerable.Range(0, lines).Select(LineAt).ToArray();
            var (before, after) = (Covered(all), Covered([.. all.Reverse()]));
            return before + after < lines ? (before, lines - before - after) : (0, lines);
        }

        var across = Lit(columns, 1, rows, columns, columnsRunAcross);
        var down = Lit(rows, columns, columns, 1, !columnsRunAcross);
        return new(across.First, down.First, across.Count, down.Count);
    }

    /// <summary>How many lines from the border are dark from end to end, with the penumbra beside them.</summary>
    private static int Dark(Line[] inward)
    {
        var blade = inward[0].Mean;
        var count = inward.TakeWhile(line => line.Least >= MinBlade && Math.Abs(line.Mean - blade) < 1).Count();
        if (count == 0 || count + EdgeLines >= inward.Length || inward[count + EdgeLines].Mean > blade - MinBlade / 2)
            return 0;
        var inside = inward[count + EdgeLines].Mean;
        return count + inward.Skip(count).Take(EdgeLines).Count(line => line.Mean > inside + 0.1 * (blade - inside));
    }

    /// <summary>
    /// How many lines from the border another program has set to 0, with one more that binning may have mixed with them. Air can be
    /// exactly 0 too, but an object that turns rises from it by degrees, and is not at once thick and level.
    /// </summary>
    private static int Blanked(Line[] inward)
    {
        var count = inward.TakeWhile(line => line is { Least: 0, Mean: 0 }).Count();
        var beside = inward.Skip(count + 1).Take(EdgeLines).Select(line => line.Mean).ToArray();
        var isCut =
            count > 0
            && beside.Length == EdgeLines
            && beside.Min() > Math.Max(0.85 * beside.Max(), 0.5 * inward.Max(line => line.Mean));
        return isCut ? count + 1 : 0;
    }

    private static float[] MeanImage(ScanGeometry scan, LargeArray lineIntegrals)
    {
        var mean = new float[scan.Detector.Pixels];
        var count = Math.Min(SampledViews, scan.Views.Count);
        for (var sample = 0; sample < count; sample++)
            TensorPrimitives.Add(
                mean,
                lineIntegrals.Read((long)(sample * scan.Views.Count / count) * mean.Length, mean.Length),
                mean
            );
        TensorPrimitives.Divide(mean, count, mean);
        return mean;
    }

    /// <summary>A column or a row of the mean image.</summary>
    private readonly record struct Line(float Least, float Mean, bool IsUnlit);
}
