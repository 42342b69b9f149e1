using System.Runtime.CompilerServices;

namespace CbctGrid.Projection.Projectors.ShearWarp;

/// <summary>The block of voxels that stays in the second-level cache while the sheets pass over it.</summary>
internal static class BackKernel
{
    /// <summary>A cache line of voxels along x.</summary>
    public const int Slices = AlignedBuffer.Line;

    public const int Rows = Slab.Alignment;

    public const int Columns = 256;
}

/// <summary>
/// The transpose of <see cref="ForwardKernel{T}"/>: each voxel gets the cells that it overlaps, at most three each way,
/// weighted by the share of each cell that it covers. The kernel walks down a strip of voxels, resamples each row of cells with
/// permutes, and keeps it in registers. One row of cells lies across each boundary between two rows of voxels, and at most one
/// wholly between two boundaries.
/// </summary>
internal static unsafe class BackKernel<T>
    where T : unmanaged, ILanes<T>
{
    /// <summary>One cell in the fixed point that boundaries are stepped in.</summary>
    private const double FixedOne = 1L << 32;

    private static int StripVoxels => 2 * T.Count;

    /// <summary>Adds a sheet to the block, and meanwhile fetches the part of the next sheet that the block will need.</summary>
    [SkipLocalsInit]
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Add(in SheetImage image, in SheetImage next, in SliceBlock block)
    {
        var sheet = image.Sheet;
        var ahead = new Lookahead(next, block);
        Layer layer;
        layer.PhaseStride = image.PhaseStride;
        layer.VoxelStride = block.RowStride;
        layer.AheadStride = next.PhaseStride;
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

            var cells = image.Cells + PlanRows((rows.First - top) / height, 1 / height, rows.Count, &layer) * image.RowStride;
            var voxels = block.Row(slice, rows.First) - block.Columns.First;
            var size = 1 / (SheetImage.BackPhases * width);
            for (var column = columns.First & -StripVoxels; column < columns.End; column += StripVoxels)
                Walk(&layer, cells, voxels + column, (column - start) * size, size, ahead.Next());
        }
    }

    /// <summary>Returns the row of cells across the first boundary.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static nint PlanRows(double top, double cellsPerVoxel, int rows, Layer* layer)
    {
        // Boundaries step in 32.32 fixed point: the high half is the row of cells and the low half the fraction of it. A step
        // that carries 2 into the high half, not 1, has passed a whole row.
        var first = (long)(top * FixedOne);
        var step = (long)(cellsPerVoxel * FixedOne);
        var wholeCells = 0UL;
        for (var (row, edge) = (0, first); row <= rows; row++, edge += step)
        {
            layer->Shares[row] = (edge & uint.MaxValue) * (float)(1 / FixedOne);
            wholeCells |= (ulong)((((edge & uint.MaxValue) + step) >> 32) - 1) << row;
        }

        layer->Rows = rows;
        layer->WholeCells = wholeCells;
        return (nint)(first >> 32);
    }

    /// <summary>Position and size of the strip's first voxel are in turns of three cells.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static void Walk(Layer* layer, float* cells, float* voxels, double position, double size, float* wanted)
    {
        var sizes = T.All((float)size);
        var left = cells + PlanColumns(position, sizes, out var leftLow, out var leftOffset);
        var right = cells + PlanColumns(position + T.Count * size, sizes, out var rightLow, out var rightOffset);

        // A voxel touches at most one cell of each of the sheet's three phases, so one permute and one weight a phase resample
        // a register. A and B are the strip's two registers.
        PlanPhase(leftLow + T.All(2f / 3), sizes, leftOffset, out var pickA0, out var weightA0);
        PlanPhase(leftLow + T.All(1f / 3), sizes, leftOffset, out var pickA1, out var weightA1);
        PlanPhase(leftLow, sizes, leftOffset, out var pickA2, out var weightA2);
        PlanPhase(rightLow + T.All(2f / 3), sizes, rightOffset, out var pickB0, out var weightB0);
        PlanPhase(rightLow + T.All(1f / 3), sizes, rightOffset, out var pickB1, out var weightB1);
        PlanPhase(rightLow, sizes, rightOffset, out var pickB2, out var weightB2);

        nint phase = layer->PhaseStride;
        nint line = 3 * phase;
        nint voxelStride = layer->VoxelStride;
        nint aheadStride = layer->AheadStride;
        float* shares = layer->Shares;
        float* end = shares + layer->Rows;
        var a = Resample(left, phase, pickA0, weightA0, pickA1, weightA1, pickA2, weightA2, T.All(0));
        var b = Resample(right, phase, pickB0, weightB0, pickB1, weightB1, pickB2, weightB2, T.All(0));
        for (var wholeCells = layer->WholeCells; shares < end; wholeCells >>= 1, voxels += voxelStride, wanted += aheadStride)
        {
            // A row of voxels gets the rest of the cells across its upper boundary, any whole row, and the start of the cells
            // across its lower boundary, which stay in a and b for the next row.
            AlignedBuffer.Prefetch(wanted);
            var below = T.All(1) - T.All(*shares++);
            T sumA = T.MultiplyAdd(a, below, T.Load(voxels));
            T sumB = T.MultiplyAdd(b, below, T.Load(voxels + T.Count));
            if ((wholeCells & 1) != 0)
            {
                sumA = Resample(left += line, phase, pickA0, weightA0, pickA1, weightA1, pickA2, weightA2, sumA);
                sumB = Resample(right += line, phase, pickB0, weightB0, pickB1, weightB1, pickB2, weightB2, sumB);
            }

            a = Resample(left += line, phase, pickA0, weightA0, pickA1, weightA1, pickA2, weightA2, T.All(0));
            b = Resample(right += line, phase, pickB0, weightB0, pickB1, weightB1, pickB2, weightB2, T.All(0));
            T.Store(voxels, T.MultiplyAdd(a, T.All(*shares), sumA));
            T.Store(voxels + T.Count, T.MultiplyAdd(b, T.All(*shares), sumB));
        }
    }

    /// <summary>
    /// For a register of voxels: where its windows start, its voxels' low edges, and how far into a window they count from.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static nint PlanColumns(double position, T size, out T low, out T offset)
    {
        var turn = Math.Floor(position);
        var window = double.ConvertToIntegerNative<int>(turn);
        low = T.MultiplyAdd(T.Ramp, size, T.All((float)(position - turn)));
        offset = T.All(window & (T.WindowAlignment - 1));
        return window & -T.WindowAlignment;
    }

    /// <summary>
    /// The voxel's low edge is shifted so that the cell which it may touch fills the last third of the same turn.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void PlanPhase(T edge, T size, T offset, out T selector, out T weight)
    {
        var lane = T.Floor(edge);
        var low = edge - lane;
        selector = T.Selector(lane + offset);
        weight = T.All(3) * T.Max(T.All(0), T.Min(low + size, T.All(1)) - T.Max(low, T.All(2f / 3)));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static T Resample(float* window, nint phase, T pick0, T weight0, T pick1, T weight1, T pick2, T weight2, T sum)
    {
        sum = T.MultiplyAdd(T.Pick(window, pick0), weight0, sum);
        sum = T.MultiplyAdd(T.Pick(window + phase, pick1), weight1, sum);
        return T.MultiplyAdd(T.Pick(window + 2 * phase, pick2), weight2, sum);
    }

    /// <summary>How a sheet falls on the block's rows in one slice.</summary>
    private struct Layer
    {
        public nint PhaseStride;
        public nint VoxelStride;
        public nint AheadStride;

        /// <summary>Bit i is set if a row of cells lies wholly within row i of voxels.</summary>
        public ulong WholeCells;

        public int Rows;

        /// <summary>For each boundary, the share of the row of cells across it that lies before it.</summary>
        public fixed float Shares[BackKernel.Rows + 1];
    }

    /// <summary>
    /// Hands out the part of a sheet that lies over a block, as columns of cache lines for a walk to fetch. The hardware does not
    /// foresee them in time.
    /// </summary>
    private struct Lookahead
    {
        private readonly float* last;
        private readonly nint width;
        private readonly nint step;
        private float* top;
        private nint column;

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public Lookahead(in SheetImage image, in SliceBlock block)
        {
            var sheet = image.Sheet;
            var first = sheet.Depth(block.Slices.First);
            var final = sheet.Depth(block.Slices.End - 1);
            var rows = sheet.V.Over(block.Rows, first, final);
            var columns = sheet.U.Over(block.Columns, first, final);
            top = image.Cells + (nint)rows.First * image.RowStride + columns.First / SheetImage.BackPhases;
            last = top + (nint)(rows.Count + 1) * image.RowStride;
            width = columns.Count / SheetImage.BackPhases + AlignedBuffer.Line;
            step = (nint)BackKernel.Rows * image.PhaseStride;
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public float* Next()
        {
            var next = top + column;
            if (column < width)
            {
                column += AlignedBuffer.Line;
            }
            else if (top + step < last)
            {
                top += step;
                column = 0;
            }

            return next;
        }
    }
}
