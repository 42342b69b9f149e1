using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using CbctGrid.Core.Volumes;

namespace CbctGrid.Projection.Projectors.ShearWarp;

/// <summary>A range of indices, without its end.</summary>
internal readonly record struct Run(int First, int End)
{
    public int Count => End - First;

    /// <summary>The whole numbers from the floor of low to the ceiling of high that also lie in this run.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Run Clip(double low, double high) =>
        new(
            double.ConvertToIntegerNative<int>(double.MinNative(double.MaxNative(low, First), End)),
            double.ConvertToIntegerNative<int>(Math.Ceiling(double.MinNative(double.MaxNative(high, First), End)))
        );

    public Run[] Pieces(int size)
    {
        var (first, end) = this;
        return
        [
            .. Enumerable
                .Range(0, (Count + size - 1) / size)
                .Select(i => new Run(first + i * size, Math.Min(end, first + (i + 1) * size))),
        ];
    }
}

/// <summary>
/// A box of voxels copied out of the volume as slices across one axis, so that the kernels see one layout for all three axes.
/// It is small enough to stay in cache while many views pass over it.
/// </summary>
internal readonly unsafe struct SliceBlock(int axis, Run slices, Run rows, Run columns, float* memory)
{
    /// <summary>Spare floats before and after each row: more than the widest register.</summary>
    private const int Border = 2 * AlignedBuffer.Line;

    private interface IMove
    {
        static abstract void One(float* voxel, float* block);

        static abstract void Tile(float* voxels, nint voxelStride, float* block, nint sliceStride);
    }

    public Run Slices => slices;

    public Run Rows => rows;

    public Run Columns => columns;

    public int RowStride { get; } = RowStrideFor(columns.Count);

    private int SliceStride { get; } = SliceStrideFor(rows.Count, columns.Count);

    public static long FloatsFor(int slices, int rows, int columns) => (long)slices * SliceStrideFor(rows, columns);

    /// <summary>The first voxel of a row of the block. Slice and row are indices of the whole volume.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public float* Row(int slice, int row) =>
        memory + Border + (nint)(slice - slices.First) * SliceStride + (row + 1 - rows.First) * RowStride;

    /// <summary>Zeroes the spare row before and after each slice.</summary>
    public void ClearOuterRows()
    {
        for (var slice = slices.First; slice < slices.End; slice++)
        {
            new Span<float>(Row(slice, rows.First - 1) - Border, columns.Count + 2 * Border).Clear();
            new Span<float>(Row(slice, rows.End) - Border, columns.Count + 2 * Border).Clear();
        }
    }

    /// <summary>Fills some rows of every slice, and zeroes their borders.</summary>
    /// <param name="grid">The volume's grid.</param>
    /// <param name="volume">Where voxel (0, 0, 0) is, or would be. Null stands for ones.</param>
    /// <param name="part">The rows.</param>
    public void Read(VoxelGrid grid, float* volume, Run part)
    {
        for (var row = part.First; row < part.End; row++)
        {
            for (var slice = slices.First; slice < slices.End; slice++)
            {
                var line = Row(slice, row);
                new Span<float>(line - Border, Border).Clear();
                new Span<float>(line + columns.Count, Border).Clear();
                if (volume is null)
                    new Span<float>(line, columns.Count).Fill(1);
                else if (axis != 0)
                    new Span<float>(volume + Offset(grid, slice, row), columns.Count).CopyTo(new(line, columns.Count));
            }

            var voxels = volume + Offset(grid, slices.First, row);
            if (axis == 0 && volume is not null)
                Transpose<IntoBlock>(voxels, grid.Nx, Row(slices.First, row));
        }
    }

    public void Clear() => new Span<float>(memory, slices.Count * SliceStride).Clear();

    /// <summary>Fills the block from a volume, and zeroes those voxels there.</summary>
    public void Take(VoxelGrid grid, float* volume)
    {
        Read(grid, volume, rows);
        var (lines, length) = axis == 0 ? (columns, slices.Count) : (slices, columns.Count);
        for (var row = rows.First; row < rows.End; row++)
        {
            for (var line = lines.First; line < lines.End; line++)
                new Span<float>(
                    volume + (axis == 0 ? grid.IndexOf(slices.First, line, row) : Offset(grid, line, row)),
                    length
                ).Clear();
        }
    }

    public void AddTo(VoxelGrid grid, float* volume)
    {
        for (var row = rows.First; row < rows.End; row++)
        {
            if (axis == 0)
                Transpose<OntoVolume>(volume + Offset(grid, slices.First, row), grid.Nx, Row(slices.First, row));
            for (var slice = slices.First; axis != 0 && slice < slices.End; slice++)
            {
                var voxels = new Span<float>(volume + Offset(grid, slice, row), columns.Count);
                PrefetchRow(volume + Offset(grid, slice, row + 1));
                TensorPrimitives.Add(voxels, new Span<float>(Row(slice, row), columns.Count), voxels);
            }
        }
    }

    private static int RowStrideFor(int columns) => AlignedBuffer.Stride(columns + Border);

    private static int SliceStrideFor(int rows, int columns) => AlignedBuffer.Stride((rows + 2) * RowStrideFor(columns) + Border);

    /// <summary>Turns the 4 x 4 values at a place. It needs SSE.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static (Vector128<float>, Vector128<float>, Vector128<float>, Vector128<float>) Turned(float* from, nint stride)
    {
        Vector128<float> a = Vector128.Load(from);
        Vector128<float> b = Vector128.Load(from + stride);
        Vector128<float> c = Vector128.Load(from + 2 * stride);
        Vector128<float> d = Vector128.Load(from + 3 * stride);
        Vector128<float> lowAb = Sse.UnpackLow(a, b);
        Vector128<float> lowCd = Sse.UnpackLow(c, d);
        Vector128<float> highAb = Sse.UnpackHigh(a, b);
        Vector128<float> highCd = Sse.UnpackHigh(c, d);
        return (
            Sse.MoveLowToHigh(lowAb, lowCd),
            Sse.MoveHighToLow(lowCd, lowAb),
            Sse.MoveLowToHigh(highAb, highCd),
            Sse.MoveHighToLow(highCd, highAb)
        );
    }

    private void PrefetchRow(float* voxels)
    {
        for (var i = 0; i < columns.Count; i += AlignedBuffer.Line)
            AlignedBuffer.Prefetch(voxels + i);
    }

    /// <summary>
    /// For slices across x: moves one row of every slice, which in the volume is a short run of each of many rows.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Transpose<TMove>(float* voxels, nint voxelStride, float* block)
        where TMove : IMove
    {
        const int Ahead = 16;
        nint height = columns.Count;
        nint width = slices.Count;
        nint sliceStride = SliceStride;
        var (tiledHeight, tiledWidth) = Sse.IsSupported ? (height & ~3, width & ~3) : (0, 0);
        for (nint i = 0; i < tiledHeight; i += 4)
        {
            // The runs are far apart, so the hardware does not foresee them.
            for (var run = voxels + (i + Ahead) * voxelStride; run < voxels + (i + Ahead + 4) * voxelStride; run += voxelStride)
            {
                AlignedBuffer.Prefetch(run);
                AlignedBuffer.Prefetch(run + width - 1);
            }

            for (nint j = 0; j < tiledWidth; j += 4)
                TMove.Tile(voxels + i * voxelStride + j, voxelStride, block + j * sliceStride + i, sliceStride);
        }

        for (nint i = 0; i < height; i++)
        {
            for (var j = i < tiledHeight ? tiledWidth : 0; j < width; j++)
                TMove.One(voxels + i * voxelStride + j, block + j * sliceStride + i);
        }
    }

    private int Offset(VoxelGrid grid, int slice, int row) =>
        axis switch
        {
            0 => grid.IndexOf(slice, columns.First, row),
            1 => grid.IndexOf(columns.First, slice, row),
            _ => grid.IndexOf(columns.First, row, slice),
        };

    private readonly struct IntoBlock : IMove
    {
        public static void One(float* voxel, float* block) => *block = *voxel;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static void Tile(float* voxels, nint voxelStride, float* block, nint sliceStride)
        {
            var (a, b, c, d) = Turned(voxels, voxelStride);
            a.Store(block);
            b.Store(block + sliceStride);
            c.Store(block + 2 * sliceStride);
            d.Store(block + 3 * sliceStride);
        }
    }

    private readonly struct OntoVolume : IMove
    {
        public static void One(float* voxel, float* block) => *voxel += *block;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static void Tile(float* voxels, nint voxelStride, float* block, nint sliceStride)
        {
            var (a, b, c, d) = Turned(block, sliceStride);
            (a + Vector128.Load(voxels)).Store(voxels);
            (b + Vector128.Load(voxels + voxelStride)).Store(voxels + voxelStride);
            (c + Vector128.Load(voxels + 2 * voxelStride)).Store(voxels + 2 * voxelStride);
            (d + Vector128.Load(voxels + 3 * voxelStride)).Store(voxels + 3 * voxelStride);
        }
    }
}
