using System.Runtime.CompilerServices;

namespace CbctGrid.Projection.Projectors.ShearWarp;

/// <summary>The block of voxels that stays in the second-level cache while the sheets pass over it.</summary>
internal static class BackKernel
{
    public const int Slices = 8;

    public const int Rows = Slab.Alignment;

    public const int Columns = 256;

    /// <summary>Rows that are blended into the first-level cache before they are resampled.</summary>
    public const int Pass = 8;

    /// <summary>
    /// Holds one phase of the cells over a row of the block, at two cells a voxel, with a register to spare at each end.
    /// </summary>
    public const int PhaseFloats = 13 * AlignedBuffer.Line;

    public const int ScratchFloats = 4 * Rows + 7 * Columns + Pass * SheetImage.BackPhases * PhaseFloats;
}

/// <summary>
/// The transpose of <see cref="ForwardKernel{T}"/>: each voxel gets the cells that it overlaps, at most three each way,
/// weighted by the share of each cell that it covers. Rows of cells are first blended, then resampled with permutes.
/// </summary>
internal static unsafe class BackKernel<T>
    where T : unmanaged, ILanes<T>
{
    private const int Rows = BackKernel.Rows,
        Phase = BackKernel.PhaseFloats,
        Blended = SheetImage.BackPhases * Phase;

    /// <summary>Adds a sheet to the block, and meanwhile fetches the part of the next sheet that the block will need.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Add(in SheetImage image, in SheetImage next, in SliceBlock block, float* scratch)
    {
        var sheet = image.Sheet;
        var ahead = new Lookahead(next, block);
        float* rowTaps = scratch,
            columnTaps = rowTaps + 4 * Rows,
            blended = columnTaps + 7 * BackKernel.Columns;
        var windows = (int*)(columnTaps + 6 * BackKernel.Columns);
        for (
            var slice = Math.Max(block.Slices.First, sheet.FirstSlice);
            slice < Math.Min(block.Slices.End, sheet.EndSlice);
            slice++
        )
        {
            var (start, width) = sheet.U.At(sheet.Depth(slice));
            var (top, height) = sheet.V.At(sheet.Depth(slice));
            var columns = block.Columns.Clip(start, start + sheet.U.Cells * width);
            var rows = block.Rows.Clip(top, top + sheet.V.Cells * height);
            if (columns.Count <= 0 || rows.Count <= 0)
                continue;

            var firstColumn = columns.First & -T.Count;
            var registers = (columns.End - firstColumn + T.Count - 1) / T.Count;
            PlanColumns((firstColumn - start) / width, 1 / width, registers, columnTaps, windows);
            var topEdge = (rows.First - top) / height;
            var topCell = (int)Math.Floor(topEdge);
            PlanRows((float)(topEdge - topCell), (float)(1 / height), rowTaps);

            var firstCell = windows[0] & -T.Count;
            var length = windows[registers - 1] + T.Count - firstCell;
            var cells = image.Cells + (nint)topCell * image.RowStride + firstCell;
            for (var row = 0; row < rows.Count; row += BackKernel.Pass)
            {
                var count = Math.Min(BackKernel.Pass, rows.Count - row);
                Blend(cells, image.PhaseStride, length, rowTaps + row, count, blended, ref ahead);
                var voxels = block.Row(slice, rows.First + row) + (firstColumn - block.Columns.First);
                Resample(blended - firstCell, columnTaps, windows, registers, voxels, block.RowStride, count);
            }
        }
    }

    /// <summary>For each row of voxels: its first row of cells, and the weights of that row and the next two.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void PlanRows(float top, float cellsPerVoxel, float* taps)
    {
        for (var row = 0; row < Rows; row += T.Count)
        {
            var low = T.MultiplyAdd(T.Ramp + T.All(row), T.All(cellsPerVoxel), T.All(top));
            var cell = T.Floor(low);
            var first = cell + T.All(1) - low;
            var second = T.Min(T.All(1), T.All(cellsPerVoxel) - first);
            T.Store(taps + row, T.Integers(cell));
            T.Store(taps + Rows + row, first);
            T.Store(taps + 2 * Rows + row, second);
            T.Store(taps + 3 * Rows + row, T.All(cellsPerVoxel) - first - second);
        }
    }

    /// <summary>For each register of voxels: where its windows start, and a selector and weights for each phase.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static void PlanColumns(double edge, double cellsPerVoxel, int registers, float* taps, int* windows)
    {
        // In units of three cells, a cell of phase p reaches from a whole number plus p / 3 to a third more.
        var (position, step) = (edge / 3, T.Count * cellsPerVoxel / 3);
        var size = T.All((float)(cellsPerVoxel / 3));
        for (var i = 0; i < registers; i++, position += step, taps += 6 * T.Count)
        {
            var window = Math.Floor(position);
            windows[i] = double.ConvertToIntegerNative<int>(window);
            var low = T.MultiplyAdd(T.Ramp, size, T.All((float)(position - window)));
            PlanPhase(low + T.All(2f / 3), size, taps);
            PlanPhase(low + T.All(1f / 3), size, taps + 2 * T.Count);
            PlanPhase(low, size, taps + 4 * T.Count);
        }
    }

    /// <summary>The voxel's low edge is shifted so that the cell which it may touch fills the last third of the same unit.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void PlanPhase(T edge, T size, float* taps)
    {
        var lane = T.Floor(edge);
        var low = edge - lane;
        T.Store(taps, T.Selector(lane));
        T.Store(taps + T.Count, T.All(3) * T.Max(T.All(0), T.Min(low + size, T.All(1)) - T.Max(low, T.All(2f / 3))));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static void Blend(float* cells, nint phase, nint length, float* taps, int rows, float* blended, ref Lookahead ahead)
    {
        for (var end = taps + rows; taps < end; taps++, blended += Blended)
        {
            T first = T.All(taps[Rows]),
                second = T.All(taps[2 * Rows]),
                third = T.All(taps[3 * Rows]);
            var a = cells + *(int*)taps * 3 * phase;
            float* b = a + 3 * phase,
                c = b + 3 * phase;
            var toWanted = ahead.Next() - blended;
            for (float* target = blended, last = blended + length; target < last; target += T.Count)
            {
                AlignedBuffer.Prefetch(target + toWanted);
                T.Store(target, Mix(a, b, c, first, second, third));
                T.Store(target + Phase, Mix(a + phase, b + phase, c + phase, first, second, third));
                T.Store(target + 2 * Phase, Mix(a + 2 * phase, b + 2 * phase, c + 2 * phase, first, second, third));
                a += T.Count;
                b += T.Count;
                c += T.Count;
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static T Mix(float* a, float* b, float* c, T first, T second, T third) =>
        T.MultiplyAdd(third, T.Load(c), T.MultiplyAdd(second, T.Load(b), first * T.Load(a)));

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static void Resample(float* blended, float* taps, int* windows, int registers, float* voxels, nint stride, int rows)
    {
        for (var end = windows + registers; windows < end; windows++, taps += 6 * T.Count, voxels += T.Count)
        {
            T selector0 = T.Load(taps),
                weight0 = T.Load(taps + T.Count);
            T selector1 = T.Load(taps + 2 * T.Count),
                weight1 = T.Load(taps + 3 * T.Count);
            T selector2 = T.Load(taps + 4 * T.Count),
                weight2 = T.Load(taps + 5 * T.Count);
            float* window = blended + *windows,
                target = voxels;
            for (var left = rows; left > 0; left--, window += Blended, target += stride)
            {
                var sum = T.MultiplyAdd(T.Pick(window, selector0), weight0, T.Load(target));
                sum = T.MultiplyAdd(T.Pick(window + Phase, selector1), weight1, sum);
                T.Store(target, T.MultiplyAdd(T.Pick(window + 2 * Phase, selector2), weight2, sum));
            }
        }
    }

    /// <summary>
    /// Walks over the rows and phases of a sheet that lie over a block. The hardware does not foresee them in time.
    /// </summary>
    private struct Lookahead
    {
        private readonly float* last;
        private readonly nint stride;
        private float* next;

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public Lookahead(in SheetImage image, in SliceBlock block)
        {
            var sheet = image.Sheet;
            var (first, final) = (sheet.Depth(block.Slices.First), sheet.Depth(block.Slices.End - 1));
            var (rows, columns) = (sheet.V.Over(block.Rows, first, final), sheet.U.Over(block.Columns, first, final));
            next = image.Cells + (nint)rows.First * image.RowStride + columns.First / SheetImage.BackPhases;
            last = next + (nint)(rows.Count + 2) * image.RowStride;
            stride = image.PhaseStride;
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public float* Next() => next < last ? (next += stride) - stride : last;
    }
}
