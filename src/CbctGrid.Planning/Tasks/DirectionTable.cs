using CbctGrid.Core.Geometry;
using CbctGrid.Core.Orbits;

namespace CbctGrid.Planning.Tasks;

/// <summary>Some numbers for every direction, on an even grid of azimuth and elevation that includes both poles.</summary>
/// <param name="Columns">Azimuths in a full turn; even.</param>
/// <param name="Values">Channel fastest, then azimuth from 0, then elevation from -90.</param>
internal sealed record DirectionTable(int Columns, float[] Values)
{
    public int Channels => Values.Length / (Columns * RowsFor(Columns));

    public static int RowsFor(int columns) => columns / 2 + 1;

    public static IEnumerable<Direction> Nodes(int columns) =>
        Enumerable
            .Range(0, columns * RowsFor(columns))
            .Select(node => new Direction(360.0 * (node % columns) / columns, 360.0 * (node / columns) / columns - 90));

    /// <summary>The four nodes round a direction, with their bilinear weights.</summary>
    public void Around(Vec3 direction, Span<(int Node, double Weight)> corners)
    {
        var (azimuth, elevation) = Direction.Of(direction);
        var x = azimuth * Columns / 360;
        var y = (elevation + 90) * Columns / 360;
        var column = (int)x;
        var row = Math.Min((int)y, Columns / 2 - 1);
        for (var corner = 0; corner < 4; corner++)
        {
            var i = column + corner % 2;
            var j = row + corner / 2;
            corners[corner] = (j * Columns + i % Columns, (1 - Math.Abs(x - i)) * (1 - Math.Abs(y - j)));
        }
    }

    /// <summary>Adds a multiple of the first channels in a direction to some sums.</summary>
    public void Add(Vec3 direction, double factor, Span<double> sums)
    {
        Span<(int Node, double Weight)> corners = stackalloc (int, double)[4];
        Around(direction, corners);
        var channels = Channels;
        foreach (var (node, weight) in corners)
        {
            for (var channel = 0; channel < sums.Length; channel++)
                sums[channel] += factor * weight * Values[node * channels + channel];
        }
    }
}
