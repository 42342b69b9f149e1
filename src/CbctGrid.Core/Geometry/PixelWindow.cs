namespace CbctGrid.Core.Geometry;

/// <summary>A rectangle of a detector's pixels, by its first column and row. It may reach beyond the detector.</summary>
internal readonly record struct PixelWindow(int Column, int Row, int Columns, int Rows)
{
    public static PixelWindow Whole(DetectorSize size) => new(0, 0, size.Columns, size.Rows);

    public bool Holds(int column, int row) => column >= Column && column < Column + Columns && row >= Row && row < Row + Rows;

    /// <summary>The view whose detector is this window.</summary>
    public View Cut(View view, DetectorSize size) =>
        view with
        {
            DetectorCenter = view.PixelPosition(size, Column + (Columns - 1) / 2.0, Row + (Rows - 1) / 2.0),
        };
}
