using System.Text.Json.Serialization;
using CbctGrid.Core.Volumes;

namespace CbctGrid.Results;

/// <summary>A place in a picture, as fractions of its width and height from the top left.</summary>
internal readonly record struct Mark(double Right, double Down);

/// <summary>A plane of values for the report, row by row from the top.</summary>
internal sealed record Picture(int Width, int Height, double WidthMm, double HeightMm, float[] Values)
{
    private const int LongestSide = 512;

    /// <summary>The planes of a volume by name, each with the axis that it is at right angles to.</summary>
    public static IReadOnlyList<(string Name, int Normal)> Planes { get; } = [("axial", 2), ("coronal", 1), ("sagittal", 0)];

    /// <summary>Places to point out; null if there are none.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public Mark[]? Marks { get; init; }

    /// <summary>
    /// A plane of an axis-aligned volume as radiologists hang it: the patient's left on the right, front or head at the top.
    /// </summary>
    public static Picture Slice(Volume volume, int normal, int index)
    {
        var grid = volume.Grid;
        var spacing = volume.Grid.Spacing();
        return normal switch
        {
            2 => Sampled(grid.Nx, grid.Ny, spacing.X, spacing.Y, (x, y) => volume[x, y, index]),
            1 => Sampled(grid.Nx, grid.Nz, spacing.X, spacing.Z, (x, y) => volume[x, index, grid.Nz - 1 - y]),
            _ => Sampled(grid.Ny, grid.Nz, spacing.Y, spacing.Z, (x, y) => volume[index, x, grid.Nz - 1 - y]),
        };
    }

    /// <summary>An image of any size, averaged down in whole blocks until it is small enough for a page.</summary>
    public static Picture Sampled(
        int width,
        int height,
        double columnMm,
        double rowMm,
        Func<int, int, float> valueAt,
        int longestSide = LongestSide
    )
    {
        var across = (width - 1) / longestSide + 1;
        var down = (height - 1) / longestSide + 1;
        var columns = width / across;
        var rows = height / down;
        var values = new float[columns * rows];
        for (var y = 0; y < rows * down; y++)
        {
            for (var x = 0; x < columns * across; x++)
                values[y / down * columns + x / across] += valueAt(x, y) / (across * down);
        }

        return new(columns, rows, columns * across * columnMm, rows * down * rowMm, values);
    }
}
