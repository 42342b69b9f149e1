using System.Diagnostics;

namespace CbctGrid.Reconstruction.Corrections;

internal enum Taper
{
    Cosine,
    SquaredCosine,
    Exponential,
}

/// <summary>
/// Fills a row of line integrals on both sides of its measured pixels, which run from first to last and stay as they are.
/// </summary>
internal static class Extrapolation
{
    /// <summary>
    /// The cosines reach 0 at the ends of the row. The exponential falls by e in so many pixels; by default a third of the way.
    /// </summary>
    public static void Fade(Span<float> row, int first, int last, Taper taper, double? decayPixels = null)
    {
        float Share(int beyond, int room) =>
            (float)(
                taper switch
                {
                    Taper.Cosine => double.CosPi(beyond / 2.0 / room),
                    Taper.SquaredCosine => Math.Pow(double.CosPi(beyond / 2.0 / room), 2),
                    Taper.Exponential => Math.Exp(-beyond / (decayPixels ?? room / 3.0)),
                    _ => throw new UnreachableException(),
                }
            );
        for (var i = 0; i < first; i++)
            row[i] = row[first] * Share(first - i, first);
        for (var i = last + 1; i < row.Length; i++)
            row[i] = row[last] * Share(i - last, row.Length - 1 - last);
    }

    /// <summary>
    /// Takes the missing rays from a prior image's. Its mismatch at each edge is added, and fades out over a seam.
    /// </summary>
    public static void Complete(Span<float> row, int first, int last, ReadOnlySpan<float> prior, double seamPixels)
    {
        for (var i = 0; i < row.Length; i++)
        {
            var edge = Math.Clamp(i, first, last);
            if (i == edge)
                continue;
            var share = Math.Abs(i - edge) < seamPixels ? Math.Pow(double.CosPi(Math.Abs(i - edge) / seamPixels / 2), 2) : 0;
            row[i] = Math.Max(0, prior[i] + (float)share * (row[edge] - prior[edge]));
        }
    }
}
