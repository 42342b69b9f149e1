namespace CbctGrid.Core.Geometry;

/// <summary>The pixel counts of a flat detector. Images are stored with the column changing fastest.</summary>
internal readonly record struct DetectorSize(int Columns, int Rows)
{
    public int Pixels => checked(Columns * Rows);
}
