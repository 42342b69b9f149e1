using System.Numerics.Tensors;
using CbctGrid.Core;
using MathNet.Numerics.Statistics;

namespace CbctGrid.Reconstruction.Preprocessing;

/// <summary>
/// Finds the views in which the tube or the detector missed a frame, and makes each from its neighbours. They are suddenly dark or
/// suddenly empty. An object that darkens the detector or leaves it does so over several views.
/// </summary>
internal static class BlankViews
{
    /// <summary>A view is dark or empty if its brightness or its contrast is below this share of the median's.</summary>
    private const double MaxShare = 0.05;

    /// <summary>And if the views on both sides have this many times its brightness.</summary>
    private const double MinJump = 8;

    /// <summary>Marks the blank views.</summary>
    /// <param name="tiles">Each view's coarse line integrals. One that has no number is blank.</param>
    /// <param name="isUniform">Whether a view's file held one value throughout.</param>
    public static bool[] Find(TileMeans[] tiles, Func<int, bool> isUniform)
    {
        double[] brightness = [.. tiles.Select(view => view.Lit.Select(line => Math.Exp(-line)).Mean())];
        double[] contrast = [.. tiles.Select((view, index) => isUniform(index) ? 0 : view.Lit.PopulationStandardDeviation())];
        var isBlank = Array.ConvertAll(brightness, double.IsNaN);

        // Between views that are far apart, the object itself makes large steps.
        var usualStep = brightness
            .Zip(brightness[1..], (a, b) => Math.Abs(Math.Log(a / b)))
            .Where(double.IsFinite)
            .DefaultIfEmpty()
            .Median();
        var minJump = Math.Max(MinJump, Math.Exp(6 * usualStep));
        foreach (var (first, count) in Lows(brightness))
        {
            var own = brightness.Skip(first).Take(count).Max();
            if (Beside(first, count, tiles.Length).All(view => brightness[view] > minJump * own))
                Array.Fill(isBlank, true, first, count);
        }

        // A small object can be out of sight for long, but the views next to those then show it at their edge.
        var usual = contrast.Where(double.IsFinite).Median();
        foreach (var (first, count) in Lows(contrast))
        {
            if (
                Beside(first, count, tiles.Length).All(view => contrast[view] > usual / 2 && HasShadowInMiddle(tiles[view]))
                && count <= MaxRun(tiles.Length)
            )
                Array.Fill(isBlank, true, first, count);
        }

        return isBlank;
    }

    /// <summary>Interpolates each blank view between the nearest others. At an end of the scan there is only one.</summary>
    public static void Replace(LargeArray lineIntegrals, bool[] isBlank)
    {
        var pixels = (int)(lineIntegrals.Length / isBlank.Length);
        var made = new float[pixels];
        ReadOnlySpan<float> Image(int view) => lineIntegrals.Read((long)view * pixels, pixels);
        foreach (var (first, count) in Runs(isBlank))
        {
            if (count > MaxRun(isBlank.Length) || count == isBlank.Length)
                throw new InputException(
                    $"views {first} to {first + count - 1}, counted from 0, are blank. That is too many to make from their neighbours: "
                        + "leave them out of the images and of the geometry."
                );
            var sides = Beside(first, count, isBlank.Length);
            for (var index = 0; index < count; index++)
            {
                TensorPrimitives.Lerp(Image(sides[0]), Image(sides[^1]), (index + 1f) / (count + 1), made);
                lineIntegrals.Write((long)(first + index) * pixels, made);
            }
        }
    }

    private static bool HasShadowInMiddle(TileMeans view)
    {
        var (columns, rows) = view.Size;
        static bool IsInner(int index, int count) => index >= count / 4 && index < count - count / 4;
        var half = (view.Lit.Minimum() + view.Lit.Maximum()) / 2;
        return view
            .Values.Where((line, tile) => line > half && IsInner(tile % columns, columns) && IsInner(tile / columns, rows))
            .Any();
    }

    private static int MaxRun(int views) => Math.Max(3, views / 20);

    private static int[] Beside(int first, int count, int views) =>
        [.. new[] { first - 1, first + count }.Where(view => view >= 0 && view < views)];

    private static IEnumerable<(int First, int Count)> Lows(double[] values)
    {
        var limit = MaxShare * values.Where(double.IsFinite).Median();
        return Runs([.. values.Select(value => value < limit)]);
    }

    private static IEnumerable<(int First, int Count)> Runs(bool[] marks) =>
        Enumerable
            .Range(0, marks.Length)
            .Where(view => marks[view] && (view == 0 || !marks[view - 1]))
            .Select(first => (first, marks.Skip(first).TakeWhile(mark => mark).Count()));
}
