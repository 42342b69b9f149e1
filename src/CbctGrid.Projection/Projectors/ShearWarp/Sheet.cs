using CbctGrid.Core.Geometry;

namespace CbctGrid.Projection.Projectors.ShearWarp;

/// <summary>
/// A virtual detector parallel to the slices of the volume, for one view and one run of slices. Its cells fall on each slice
/// as a scaled and shifted grid. U is the direction along a slice's rows and V the one across them.
/// </summary>
/// <param name="Axis">The index axis that the slices are stacked along.</param>
/// <param name="FirstSlice">The first slice of the run.</param>
/// <param name="EndSlice">The slice after the last.</param>
/// <param name="SourceSlice">The fractional slice index of the source.</param>
/// <param name="U">The columns of cells.</param>
/// <param name="V">The rows of cells.</param>
/// <param name="CellFromPixel">Maps (column, row, 1) to w (u, v, 1), where whole u and v are centres of cells and w is the
/// number of slices from the source to the pixel.</param>
internal sealed record Sheet(
    int Axis,
    int FirstSlice,
    int EndSlice,
    double SourceSlice,
    CellFan U,
    CellFan V,
    Matrix3 CellFromPixel
)
{
    public static (int U, int V) AxesAcross(int axis) => (axis == 0 ? 1 : 0, axis == 2 ? 1 : 2);

    public double Depth(int slice) => Math.Abs(slice - SourceSlice);
}

/// <summary>The cells of a sheet along one direction, in a coordinate in which voxel i reaches from i to i + 1.</summary>
/// <param name="Cells">How many there are.</param>
/// <param name="Source">The coordinate of the source.</param>
/// <param name="FirstSlope">How far the low edge of cell 0 moves from one slice to the next, away from the source.</param>
/// <param name="SlopeStep">How much more the next edge moves.</param>
internal readonly record struct CellFan(int Cells, double Source, double FirstSlope, double SlopeStep)
{
    /// <summary>Where cell 0 starts, and how wide cells are, on the slice at a depth.</summary>
    public (double Start, double Width) At(double depth) => (Source + depth * FirstSlope, depth * SlopeStep);

    /// <summary>The cells that lie over some voxels on the slices between two depths.</summary>
    public Run Over(Run voxels, double depth, double otherDepth)
    {
        var below = voxels.First - Source;
        var above = voxels.End - Source;
        var low = Math.Min(below / depth, below / otherDepth);
        var high = Math.Max(above / depth, above / otherDepth);
        return new Run(0, Cells).Clip((low - FirstSlope) / SlopeStep, (high - FirstSlope) / SlopeStep);
    }
}
