namespace CbctGrid.Quality.Images;

/// <summary>
/// Canny's edge detector for values from 0 to 1, with scikit-image's defaults: sigma 1, and Sobel gradients of 0.1 and 0.2.
/// </summary>
internal static class Canny
{
    private const double Weak = 0.1;
    private const double Strong = 0.2;

    public static bool[] Edges(Plane plane)
    {
        var smooth = plane.Blurred(1, 4);
        var alongX = smooth.Filtered([-1, 0, 1], [1, 2, 1]);
        var alongY = smooth.Filtered([1, 2, 1], [-1, 0, 1]);
        var size = plane.Map((x, y) => Math.Sqrt(alongX[x, y] * alongX[x, y] + alongY[x, y] * alongY[x, y]));
        bool IsRidge(int x, int y)
        {
            if (x < 1 || y < 1 || x > plane.Width - 2 || y > plane.Height - 2 || size[x, y] < Weak)
                return false;
            // The gradient's line leaves the 3 x 3 neighbourhood between a straight and a diagonal neighbour.
            var gx = Math.Abs(alongX[x, y]);
            var gy = Math.Abs(alongY[x, y]);
            double Beside(int dx, int dy) =>
                double.Lerp(
                    gx > gy ? size[x + dx, y] : size[x, y + dy],
                    size[x + dx, y + dy],
                    Math.Min(gx, gy) / Math.Max(gx, gy)
                );
            var sx = alongX[x, y] < 0 ? -1 : 1;
            var sy = alongY[x, y] < 0 ? -1 : 1;
            return size[x, y] >= Math.Max(Beside(sx, sy), Beside(-sx, -sy));
        }

        bool[] ridges = [.. Enumerable.Range(0, plane.Values.Length).Select(n => IsRidge(n % plane.Width, n / plane.Width))];
        var (labels, count) = Components.Label(new(new(plane.Width, plane.Height, 1, default, default), ridges), corners: true);
        var kept = new bool[count + 1];
        for (var n = 0; n < labels.Length; n++)
            kept[labels[n]] |= ridges[n] && size.Values[n] >= Strong;
        return Array.ConvertAll(labels, label => kept[label]);
    }
}
