using System.Runtime.CompilerServices;

namespace CbctGrid.Projection.Projectors.ShearWarp;

/// <summary>The sizes that keep the forward kernel's working set in the first-level cache.</summary>
internal static class ForwardKernel
{
    /// <summary>Rows of cells in one call.</summary>
    public const int BandRows = 32;

    /// <summary>Slices that are summed in registers.</summary>
    public const int Stack = 4;

    /// <summary>Registers side by side.</summary>
    public const int Strip = 4;

    /// <summary>The most rows of voxels under a band.</summary>
    public const int VoxelRows = BandRows + 2;

    public const int ScratchFloats = Stack * (3 * BandRows + VoxelRows * Strip * AlignedBuffer.Line);
}

/// <summary>
/// Adds slices to a sheet: each cell gets the mean of the slice over the cell's footprint, which covers at most two voxels
/// each way. Rows of voxels are first resampled along their length with permutes, then blended in pairs.
/// </summary>
internal static unsafe class ForwardKernel<T>
    where T : unmanaged, ILanes<T>
{
    private const int Band = ForwardKernel.BandRows;

    private static int StripCells => ForwardKernel.Strip * T.Count;

    /// <summary>Adds the block, which holds whole slices, to one band of the sheet's rows.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Add(in SliceBlock block, in SheetImage image, int firstRow, float* scratch)
    {
        var sheet = image.Sheet;
        var rows = Math.Min(Band, sheet.V.Cells - firstRow);
        float* taps = scratch, resampled = scratch + ForwardKernel.Stack * 3 * Band;
        var layers = stackalloc Layer[ForwardKernel.Stack];
        var endSlice = Math.Min(block.Slices.End, sheet.EndSlice);
        for (var slice = Math.Max(block.Slices.First, sheet.FirstSlice); slice < endSlice;)
        {
            int count = 0, firstCell = int.MaxValue, endCell = 0;
            for (; count < ForwardKernel.Stack && slice < endSlice; slice++)
            {
                var (start, width) = sheet.U.At(sheet.Depth(slice));
                var (top, height) = sheet.V.At(sheet.Depth(slice));
                top += firstRow * height;
                var cells = new Run(0, sheet.U.Cells).Clip(-start / width, (block.Columns.End - start) / width);
                var under = block.Rows.Clip(top, top + rows * height);
                if (cells.Count <= 0 || under.Count <= 0)
                    continue;

                var topRow = (int)Math.Floor(top);
                var buffer = count * ForwardKernel.VoxelRows * StripCells;
                PlanRows((float)(top - topRow), (float)height, buffer, taps + count * 3 * Band);
                var (before, after) = (under.First - topRow, under.End - topRow);
                var reached = Math.Min(ForwardKernel.VoxelRows, (int)(top - topRow + (rows - 1) * height + 0.001) + 2);
                new Span<float>(resampled + buffer, before * StripCells).Clear();
                new Span<float>(resampled + buffer + after * StripCells, Math.Max(0, reached - after) * StripCells).Clear();
                layers[count++] = new(block.Row(slice, under.First), resampled + buffer + before * StripCells, under.Count, start, width);
                (firstCell, endCell) = (Math.Min(firstCell, cells.First), Math.Max(endCell, cells.End));
            }

            for (var cell = firstCell & -T.Count; cell < endCell; cell += StripCells)
            {
                for (var i = 0; i < count; i++)
                    Resample(layers + i, cell, block.Columns.End, block.RowStride);
                Blend(resampled, taps, count, image.Cells + (nint)firstRow * image.RowStride + cell, image.RowStride, rows);
            }
        }
    }

    /// <summary>For each row of cells: where its upper row of voxels is, that row's weight, and the next row's.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void PlanRows(float top, float height, int buffer, float* taps)
    {
        for (var row = 0; row < Band; row += T.Count)
        {
            var edge = T.MultiplyAdd(T.Ramp + T.All(row), T.All(height), T.All(top));
            var voxel = T.Floor(edge);
            var share = T.Min(T.All(1), (voxel + T.All(1) - edge) * T.All(1 / height));
            T.Store(taps + row, T.Integers(T.MultiplyAdd(voxel, T.All(StripCells), T.All(buffer))));
            T.Store(taps + Band + row, share);
            T.Store(taps + 2 * Band + row, T.All(1) - share);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static nint PlanColumns(double start, T offsets, T perWidth, int voxels, out T selector, out T share)
    {
        var first = Math.Floor(start);
        var edge = T.All((float)(start - first)) + offsets;
        var voxel = T.Min(T.Floor(edge), T.All(T.Count - 1));
        selector = T.Selector(voxel);
        share = T.Max(T.All(0), T.All(1) - (voxel + T.All(1) - edge) * perWidth);

        // A window that is wholly outside the slice is moved onto the zeros beside it.
        return double.ConvertToIntegerNative<int>(double.MinNative(double.MaxNative(first, -T.Count - 1), voxels));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static void Resample(Layer* layer, int cell, int voxels, nint stride)
    {
        var (start, step) = (layer->Start + cell * layer->Width, T.Count * layer->Width);
        T offsets = T.Ramp * T.All((float)layer->Width), perWidth = T.All(layer->PerWidth);
        var window0 = PlanColumns(start, offsets, perWidth, voxels, out var selector0, out var share0);
        var window1 = PlanColumns(start + step, offsets, perWidth, voxels, out var selector1, out var share1);
        var window2 = PlanColumns(start + 2 * step, offsets, perWidth, voxels, out var selector2, out var share2);
        var window3 = PlanColumns(start + 3 * step, offsets, perWidth, voxels, out var selector3, out var share3);
        float* source = layer->Voxels, target = layer->Target;
        for (var rows = layer->Rows; rows > 0; rows--, source += stride, target += StripCells)
        {
            AlignedBuffer.Prefetch(source + window3 + StripCells);
            AlignedBuffer.Prefetch(source + window3 + StripCells + AlignedBuffer.Line);
            T.Store(target, Mix(source + window0, selector0, share0));
            T.Store(target + T.Count, Mix(source + window1, selector1, share1));
            T.Store(target + 2 * T.Count, Mix(source + window2, selector2, share2));
            T.Store(target + 3 * T.Count, Mix(source + window3, selector3, share3));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static T Mix(float* window, T selector, T share)
    {
        var left = T.Pick(window, selector);
        return T.MultiplyAdd(T.Pick(window + 1, selector) - left, share, left);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static void Blend(float* resampled, float* taps, int layers, float* cells, nint stride, int rows)
    {
        for (var end = taps + rows; taps < end; taps++, cells += stride)
        {
            AlignedBuffer.Prefetch(cells + StripCells);
            AlignedBuffer.Prefetch(cells + StripCells + AlignedBuffer.Line);
            T a = T.Load(cells), b = T.Load(cells + T.Count), c = T.Load(cells + 2 * T.Count), d = T.Load(cells + 3 * T.Count);
            for (float* tap = taps, last = taps + layers * 3 * Band; tap < last; tap += 3 * Band)
            {
                var source = resampled + *(uint*)tap;
                T upper = T.All(tap[Band]), lower = T.All(tap[2 * Band]);
                a += T.MultiplyAdd(T.Load(source + 4 * T.Count), lower, upper * T.Load(source));
                b += T.MultiplyAdd(T.Load(source + 5 * T.Count), lower, upper * T.Load(source + T.Count));
                c += T.MultiplyAdd(T.Load(source + 6 * T.Count), lower, upper * T.Load(source + 2 * T.Count));
                d += T.MultiplyAdd(T.Load(source + 7 * T.Count), lower, upper * T.Load(source + 3 * T.Count));
            }

            T.Store(cells, a);
            T.Store(cells + T.Count, b);
            T.Store(cells + 2 * T.Count, c);
            T.Store(cells + 3 * T.Count, d);
        }
    }

    /// <summary>The rows of one slice that lie under the band, and how the cells fall on them.</summary>
    private readonly struct Layer(float* voxels, float* target, int rows, double start, double width)
    {
        public readonly float* Voxels = voxels, Target = target;
        public readonly int Rows = rows;
        public readonly double Start = start, Width = width;
        public readonly float PerWidth = (float)(1 / width);
    }
}
