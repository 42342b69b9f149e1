using System.Runtime.CompilerServices;

namespace CbctGrid.Projection.Projectors.ShearWarp;

internal static class ForwardKernel
{
    /// <summary>
    /// Rows of cells in one call. A strip of the band stays in the first-level cache while slices are added to it.
    /// </summary>
    public const int BandRows = 48;
}

/// <summary>
/// Adds slices to a sheet: each cell gets the mean of the slice over the cell's footprint, which covers at most two voxels
/// each way. The kernel walks down a strip of cells, resamples each row of voxels with permutes, and keeps it in registers.
/// At each boundary between two rows of voxels, one row of cells lies across it and at most one wholly before it.
/// </summary>
internal static unsafe class ForwardKernel<T>
    where T : unmanaged, ILanes<T>
{
    /// <summary>Slices that are added to a strip before the next strip is begun.</summary>
    private const int Stack = 8;

    /// <summary>One cell in the fixed point that boundaries are stepped in.</summary>
    private const double FixedOne = 1L << 32;

    private static int StripCells => 4 * T.Count;

    /// <summary>Adds the block, which holds whole slices, to one band of the sheet's rows.</summary>
    [SkipLocalsInit]
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Add(in SliceBlock block, in SheetImage image, int firstRow)
    {
        var layers = stackalloc Layer[Stack];
        var endSlice = Math.Min(block.Slices.End, image.Sheet.EndSlice);
        for (var slice = Math.Max(block.Slices.First, image.Sheet.FirstSlice); slice < endSlice; )
        {
            var count = 0;
            for (; count < Stack && slice < endSlice; slice++)
                count += PlanRows(block, image, slice, firstRow, layers + count) ? 1 : 0;
            for (var cell = 0; cell < image.Sheet.U.Cells; cell += StripCells)
            {
                for (var layer = layers; layer < layers + count; layer++)
                {
                    if (cell + StripCells > layer->Columns.First && cell < layer->Columns.End)
                        Walk(layer, cell, block.Columns.End, block.RowStride, image.RowStride);
                }
            }
        }
    }

    /// <summary>False if the band misses the slice.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static bool PlanRows(in SliceBlock block, in SheetImage image, int slice, int firstRow, Layer* layer)
    {
        var sheet = image.Sheet;
        var rows = Math.Min(ForwardKernel.BandRows, sheet.V.Cells - firstRow);
        var (start, width) = sheet.U.At(sheet.Depth(slice));
        var (top, height) = sheet.V.At(sheet.Depth(slice));
        top += firstRow * height;
        if (top >= block.Rows.End || top + rows * height <= 0)
            return false;

        // Boundary j lies between the rows j - 1 and j of voxels.
        var boundary = (int)Math.Max(0, Math.Ceiling(top));
        var edge = (long)((boundary - top) / height * FixedOne);
        var step = (long)(FixedOne / height);
        var next = boundary == 0 ? edge >> 32 : 0;
        layer->Voxels = block.Row(slice, boundary - 1);
        layer->Cells = image.Cells + (firstRow + next) * image.RowStride;
        var count = 0;
        var wholeCells = 0UL;
        for (; edge >> 32 < rows && boundary + count <= block.Rows.End; count++, edge += step)
        {
            wholeCells |= (ulong)((edge >> 32) - next) << count;
            layer->Shares[count] = (edge & uint.MaxValue) * (float)(1 / FixedOne);
            next = (edge >> 32) + 1;
        }

        layer->Boundaries = count;
        layer->WholeCells = wholeCells | (next < rows ? 1UL << count : 0);
        layer->Start = start;
        layer->Width = width;
        layer->PerWidth = (float)(1 / width);
        layer->Columns = new Run(0, sheet.U.Cells).Clip(-start / width, (block.Columns.End - start) / width);
        return true;
    }

    /// <summary>
    /// For a register of cells: where its window of voxels starts, each cell's left voxel, and the right one's share.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static nint PlanColumns(double start, T offsets, T perWidth, int voxels, out T selector, out T share)
    {
        var first = Math.Floor(start);
        var edge = T.All((float)(start - first)) + offsets;
        var voxel = T.Floor(edge);
        share = T.Max(T.All(0), T.All(1) - (voxel + T.All(1) - edge) * perWidth);

        // A window that is wholly outside the slice is moved onto the zeros beside it.
        var window = double.ConvertToIntegerNative<int>(double.MinNative(double.MaxNative(first, -T.Count - 1), voxels));
        selector = T.Selector(voxel + T.All(window & (T.WindowAlignment - 1)));
        return window & -T.WindowAlignment;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static void Walk(Layer* layer, int cell, int voxels, nint voxelStride, nint cellStride)
    {
        var start = layer->Start + cell * layer->Width;
        var step = T.Count * layer->Width;
        T offsets = T.Ramp * T.All((float)layer->Width);
        T perWidth = T.All(layer->PerWidth);
        var window0 = PlanColumns(start, offsets, perWidth, voxels, out var selector0, out var share0);
        var window1 = PlanColumns(start + step, offsets, perWidth, voxels, out var selector1, out var share1);
        var window2 = PlanColumns(start + 2 * step, offsets, perWidth, voxels, out var selector2, out var share2);
        var window3 = PlanColumns(start + 3 * step, offsets, perWidth, voxels, out var selector3, out var share3);
        float* source = layer->Voxels;
        float* cells = layer->Cells + cell;
        float* shares = layer->Shares;
        float* end = shares + layer->Boundaries;
        T a = Resample(source + window0, selector0, share0);
        T b = Resample(source + window1, selector1, share1);
        T c = Resample(source + window2, selector2, share2);
        T d = Resample(source + window3, selector3, share3);
        for (var wholeCells = layer->WholeCells; ; shares++, wholeCells >>= 1, cells += cellStride)
        {
            if ((wholeCells & 1) != 0)
            {
                PrefetchNextStrip(cells);
                T.Store(cells, a + T.Load(cells));
                T.Store(cells + T.Count, b + T.Load(cells + T.Count));
                T.Store(cells + 2 * T.Count, c + T.Load(cells + 2 * T.Count));
                T.Store(cells + 3 * T.Count, d + T.Load(cells + 3 * T.Count));
                cells += cellStride;
            }

            if (shares == end)
                return;
            source += voxelStride;
            AlignedBuffer.Prefetch(source + window3 + 3 * T.Count);
            PrefetchNextStrip(cells);
            T share = T.All(*shares);
            T rest = T.All(1) - share;
            a = AddAcross(cells, a, Resample(source + window0, selector0, share0), share, rest);
            b = AddAcross(cells + T.Count, b, Resample(source + window1, selector1, share1), share, rest);
            c = AddAcross(cells + 2 * T.Count, c, Resample(source + window2, selector2, share2), share, rest);
            d = AddAcross(cells + 3 * T.Count, d, Resample(source + window3, selector3, share3), share, rest);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static T Resample(float* window, T selector, T share)
    {
        var left = T.Pick(window, selector);
        return T.MultiplyAdd(T.PickNext(window, selector) - left, share, left);
    }

    /// <summary>Adds to cells that lie across a boundary, and passes on the row after it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static T AddAcross(float* cells, T before, T after, T shareBefore, T shareAfter)
    {
        T.Store(cells, T.MultiplyAdd(after, shareAfter, T.MultiplyAdd(before, shareBefore, T.Load(cells))));
        return after;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void PrefetchNextStrip(float* cells)
    {
        AlignedBuffer.Prefetch(cells + StripCells);
        AlignedBuffer.Prefetch(cells + StripCells + AlignedBuffer.Line);
    }

    /// <summary>How a band of cells falls on one slice.</summary>
    private struct Layer
    {
        /// <summary>The row of voxels before the first boundary, and the first row of cells to add to.</summary>
        public float* Voxels;
        public float* Cells;

        /// <summary>Bit i is set if a row of cells lies wholly before boundary i.</summary>
        public ulong WholeCells;

        public double Start;
        public double Width;
        public float PerWidth;
        public int Boundaries;
        public Run Columns;

        /// <summary>For each boundary, the share of the row of cells across it that lies before it.</summary>
        public fixed float Shares[ForwardKernel.BandRows];
    }
}
