using System.Numerics.Tensors;
using CbctGrid.Reconstruction.Analytic;
using CbctGrid.Reconstruction.Preprocessing;

namespace CbctGrid.Reconstruction.Calibration;

/// <summary>
/// How far opposite views differ beyond their noise, as a fraction of the detail that they show: 0 if they are equal, and 1 if they
/// are unrelated. It is taken near the plane of the orbit, where nothing but a wrong geometry, motion or a faulty detector can cause it.
/// </summary>
internal static class Disagreement
{
    /// <summary>Above this, the views are said to disagree.</summary>
    public const double Limit = 0.25;

    /// <summary>Detail that changes with the turn is judged on its own if it has this fraction of the whole's power.</summary>
    private const double MinChanging = 0.01;

    /// <summary>Null if no opposite views show anything that stands above their noise.</summary>
    public static double? Of(ScanPyramid pyramid, Misalignment guess)
    {
        var images = pyramid.Images(Math.Min(1, pyramid.Levels - 1));
        var rays = pyramid.AllRays(images, guess, isNearPlane: true);
        var signal = rays.CoarseDetail(guess, pyramid.Workers);
        var noise = pyramid
            .AllRays(NoiseOf(images, pyramid.Circle), guess, isNearPlane: true)
            .CoarseDetail(guess, pyramid.Workers);

        // Two sums of n squares of the same noise differ by 2 / sqrt(n) of either. Three times that is allowed for, and a tenth for
        // noise that changes from view to view.
        var allowance = 1.1 + 6 / Math.Sqrt(signal.Whole.Count / rays.PairsPerSample);
        var whole = Beyond(signal.Whole, noise.Whole, allowance);
        var matters = signal.Changing.Squares - noise.Changing.Squares > MinChanging * signal.Whole.Squares;
        return matters && Beyond(signal.Changing, noise.Changing, allowance) is { } changing && changing > whole
            ? changing
            : whole;
    }

    private static double? Beyond(PairSums signal, PairSums noise, double allowance)
    {
        var detail = signal.Squares - noise.Squares;
        if (!(detail > allowance * noise.Squares && signal.HasDetail))
            return null;
        return Math.Sqrt(Math.Clamp((signal.Differences - allowance * noise.Differences) / detail, 0, 1));
    }

    /// <summary>
    /// The sixth difference between neighbouring views, scaled to the noise of one. What turns smoothly cancels in it, but what moves by
    /// more than its own width from view to view counts as noise.
    /// </summary>
    private static CoarseScan NoiseOf(CoarseScan images, SourceCircle circle)
    {
        const int Stride = 4;
        var order = circle.Order;
        float[] taps = order.Length >= 7 ? [1, -6, 15, -20, 15, -6, 1] : [1, -2, 1];
        var norm = TensorPrimitives.Norm<float>(taps);
        var last = order.Length - taps.Length;
        var noise = images with { Values = new float[images.Values.Length] };
        for (var rank = 0; rank < order.Length; rank++)
        {
            // Neighbours take their differences over views that hardly overlap, so that their noise is as independent as the real one.
            var first = Math.Min(rank, Math.Max(0, last - 2 * Stride)) + rank % 3 * Stride;
            var image = noise.Image(order[rank]);
            foreach (var (index, tap) in taps.Index())
                TensorPrimitives.MultiplyAdd(images.Image(order[first % (last + 1) + index]), tap / norm, image, image);
        }

        return noise;
    }
}
