using CbctGrid.Gpu.Devices;
using ILGPU;

namespace CbctGrid.Gpu.Projection;

/// <summary>
/// The shear-warp pair for a GPU. Every kernel has one thread for each value that it writes and only gathers, so there are no
/// atomics and the bytes repeat. Neighbouring threads read neighbouring addresses.
/// </summary>
internal static class ProjectorKernels
{
    /// <summary>Exchanges x and y, so that views along x also find a slice's rows contiguous. A thread for each voxel.</summary>
    public static void Transpose(Index1D voxel, (DeviceSlab Slab, ArrayView<float> Turned) arguments)
    {
        var (slab, turned) = arguments;
        var y = voxel % slab.Ny;
        var x = voxel / slab.Ny % slab.Nx;
        var z = voxel / (slab.Nx * slab.Ny);
        turned[voxel] = slab.Values[(z * slab.Ny + y) * slab.Nx + x];
    }

    /// <summary>A thread for each cell of each image sums the means of the slices over the cell's footprint.</summary>
    public static void SlicesToSheets(Index2D thread, (SheetBatch Batch, DeviceSlab Slab, ArrayView<float> Turned) arguments)
    {
        var (batch, slab, turned) = arguments;
        var which = batch.SheetOf(thread.Y, thread.X);
        if (which < 0)
            return;
        var sheet = batch.Sheets[which];
        var u = (thread.X - sheet.Offset) % sheet.U.Cells;
        var v = (thread.X - sheet.Offset) / sheet.U.Cells;
        var slices = new Slices(slab, turned, sheet.Axis);
        var sum = 0f;
        for (var slice = Math.Max(sheet.FirstSlice, slices.First); slice < Math.Min(sheet.EndSlice, slices.End); slice++)
        {
            var (column, right) = Footprint(sheet.U, slice - sheet.FirstSlice, u);
            var (row, below) = Footprint(sheet.V, slice - sheet.FirstSlice, v);
            sum += Mix(
                Mix(slices.At(slice, column, row), slices.At(slice, column + 1, row), right),
                Mix(slices.At(slice, column, row + 1), slices.At(slice, column + 1, row + 1), right),
                below
            );
        }

        batch.Cells[thread.Y * batch.CellsPerView + thread.X] = sum;
    }

    /// <summary>A thread for each pixel of each image interpolates its view's sheets.</summary>
    public static void SheetsToPixels(Index2D thread, SheetBatch batch)
    {
        var column = thread.X % batch.Detector.Columns;
        var row = thread.X / batch.Detector.Columns;
        var sum = 0f;
        for (var which = batch.FirstSheet(thread.Y); which < batch.EndSheet(thread.Y); which++)
        {
            var sheet = batch.Sheets[which];
            var met = sheet.Meet(column, row);
            var left = (int)met.X;
            var top = (int)met.Y;
            var upper = thread.Y * batch.CellsPerView + sheet.Offset + top * sheet.U.Cells + left;
            var lower = top + 1 < sheet.V.Cells ? upper + sheet.U.Cells : upper;
            var next = left + 1 < sheet.U.Cells ? 1 : 0;
            var above = Mix(batch.Cells[upper], batch.Cells[upper + next], met.X - left);
            sum += met.Z * Mix(above, Mix(batch.Cells[lower], batch.Cells[lower + next], met.X - left), met.Y - top);
        }

        batch.Images[thread.Y * batch.Detector.Pixels + thread.X] = sum;
    }

    /// <summary>
    /// The transpose of <see cref="SheetsToPixels"/>: a thread for each cell finds the pixels that interpolate it.
    /// </summary>
    public static void PixelsToSheets(Index2D thread, SheetBatch batch)
    {
        var which = batch.SheetOf(thread.Y, thread.X);
        if (which < 0)
            return;
        var sheet = batch.Sheets[which];
        var u = (thread.X - sheet.Offset) % sheet.U.Cells;
        var v = (thread.X - sheet.Offset) / sheet.U.Cells;
        var columns = batch.Detector.Columns;
        var rows = batch.Detector.Rows;
        var left = (float)columns;
        var right = -1f;
        var top = (float)rows;
        var bottom = -1f;
        var cornersAhead = 0;
        for (var corner = 0; corner < 4; corner++)
        {
            var scaled = sheet.PixelFromCell * new Float3(u - 1 + 2 * (corner & 1), v - 1 + (corner & 2), 1);
            cornersAhead += scaled.Z > 0 ? 1 : 0;
            left = Math.Min(left, scaled.X / scaled.Z);
            right = Math.Max(right, scaled.X / scaled.Z);
            top = Math.Min(top, scaled.Y / scaled.Z);
            bottom = Math.Max(bottom, scaled.Y / scaled.Z);
        }

        // A cell that straddles the detector's horizon has no bounded shadow.
        if (cornersAhead < 4)
            (left, top, right, bottom) = (0, 0, cornersAhead > 0 ? columns : -1, rows);
        var firstColumn = (int)MathF.Ceiling(Math.Max(left, 0));
        var lastColumn = (int)MathF.Floor(Math.Min(right, columns - 1));
        var sum = 0f;
        for (var row = (int)MathF.Ceiling(Math.Max(top, 0)); row <= Math.Min(bottom, rows - 1); row++)
        {
            for (var column = firstColumn; column <= lastColumn; column++)
            {
                var met = sheet.Meet(column, row);
                var share = Math.Max(0, 1 - Math.Abs(met.X - u)) * Math.Max(0, 1 - Math.Abs(met.Y - v));
                sum += share * met.Z * batch.Images[(thread.Y * rows + row) * columns + column];
            }
        }

        batch.Cells[thread.Y * batch.CellsPerView + thread.X] = sum;
    }

    /// <summary>
    /// The transpose of <see cref="SlicesToSheets"/>: a thread for each voxel adds up the whole batch in a register, and writes
    /// once.
    /// </summary>
    public static void SheetsToVoxels(Index1D voxel, (SheetBatch Batch, DeviceSlab Slab) arguments)
    {
        var (batch, slab) = arguments;
        var x = voxel % slab.Nx;
        var y = voxel / slab.Nx % slab.Ny;
        var z = slab.FirstZ + voxel / (slab.Nx * slab.Ny);
        var sum = 0f;
        for (var image = 0; image < batch.Views.IntLength; image++)
        {
            for (var which = batch.FirstSheet(image); which < batch.EndSheet(image); which++)
            {
                var sheet = batch.Sheets[which];
                var slice =
                    sheet.Axis == 0 ? x
                    : sheet.Axis == 1 ? y
                    : z;
                if (slice < sheet.FirstSlice || slice >= sheet.EndSlice)
                    continue;
                var (left, right) = Shadow(sheet.U, slice - sheet.FirstSlice, sheet.Axis == 0 ? y : x);
                var (top, bottom) = Shadow(sheet.V, slice - sheet.FirstSlice, sheet.Axis == 2 ? y : z);
                for (var v = (int)top; v < bottom; v++)
                {
                    var line = 0f;
                    var start = image * batch.CellsPerView + sheet.Offset + v * sheet.U.Cells;
                    for (var u = (int)left; u < right; u++)
                        line += (Math.Min(right, u + 1) - Math.Max(left, u)) * batch.Cells[start + u];
                    sum += (Math.Min(bottom, v + 1) - Math.Max(top, v)) * line;
                }
            }
        }

        slab.Values[voxel] += sum;
    }

    private static float Mix(float first, float second, float share) => first + share * (second - first);

    /// <summary>The first of the two voxels that a cell may cover, and the second one's share of it.</summary>
    private static (int Voxel, float Share) Footprint(FanLayout fan, int slices, int cell)
    {
        var width = fan.WidthAt(slices);
        var edge = fan.StartAt(slices) + cell * width;
        var voxel = MathF.Floor(edge);
        return ((int)voxel, Math.Max(0, 1 - (voxel + 1 - edge) / width));
    }

    /// <summary>The part of a sheet that a voxel covers, in cells.</summary>
    private static (float Low, float High) Shadow(FanLayout fan, int slices, int voxel)
    {
        var perWidth = 1 / fan.WidthAt(slices);
        var low = (voxel - fan.StartAt(slices)) * perWidth;
        return (Math.Max(low, 0), Math.Min(low + perWidth, fan.Cells));
    }

    /// <summary>A slab as slices across one axis, with zeros round it.</summary>
    private readonly struct Slices
    {
        private readonly ArrayView<float> values;
        private readonly int columns;
        private readonly int firstRow;
        private readonly int endRow;
        private readonly int rowStride;
        private readonly int sliceStride;

        public Slices(DeviceSlab slab, ArrayView<float> turned, int axis)
        {
            values = axis == 0 ? turned : slab.Values;
            columns = axis == 0 ? slab.Ny : slab.Nx;
            (firstRow, endRow, rowStride) = axis == 2 ? (0, slab.Ny, slab.Nx) : (slab.FirstZ, slab.EndZ, slab.Nx * slab.Ny);
            (First, End, sliceStride) =
                axis == 2 ? (slab.FirstZ, slab.EndZ, slab.Nx * slab.Ny) : (0, axis == 0 ? slab.Nx : slab.Ny, columns);
        }

        public int First { get; }

        public int End { get; }

        public float At(int slice, int column, int row) =>
            column >= 0 && column < columns && row >= firstRow && row < endRow
                ? values[(slice - First) * sliceStride + (row - firstRow) * rowStride + column]
                : 0;
    }
}
