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
                Transpose(voxels, grid.Nx, Row(slices.First, row), SliceStride, columns.Count, slices.Count);
        }
    }

    public void Write(VoxelGrid grid, float* volume)
    {
        for (var row = rows.First; row < rows.End; row++)
        {
            var voxels = volume + Offset(grid, slices.First, row);
            if (axis == 0)
                Transpose(Row(slices.First, row), SliceStride, voxels, grid.Nx, slices.Count, columns.Count);
            for (var slice = slices.First; axis != 0 && slice < slices.End; slice++)
                new Span<float>(Row(slice, row), columns.Count).CopyTo(new(volume + Offset(grid, slice, row), columns.Count));
        }
    }

    private static int RowStrideFor(int columns) => AlignedBuffer.Stride(columns + Border);

    private static int SliceStrideFor(int rows, int columns) => AlignedBuffer.Stride((rows + 2) * RowStrideFor(columns) + Border);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Transpose(float* source, nint sourceStride, float* target, nint targetStride, int height, int width)
    {
        var (tiledHeight, tiledWidth) = Sse.IsSupported ? (height & ~3, width & ~3) : (0, 0);
        for (var i = 0; i < tiledHeight; i += 4)
        {
            // Across x, each row of the source is one cache line of the volume, far from the last.
            for (var ahead = i + 16; ahead < i + 20; ahead++)
                AlignedBuffer.Prefetch(source + ahead * sourceStride + width - 1);
            for (var j = 0; j < tiledWidth; j += 4)
            {
                float* from = source + i * sourceStride + j,
                    to = target + j * targetStride + i;
                Vector128<float> a = Vector128.Load(from),
                    b = Vector128.Load(from + sourceStride);
                Vector128<float> c = Vector128.Load(from + 2 * sourceStride),
                    d = Vector128.Load(from + 3 * sourceStride);
                Vector128<float> lowAb = Sse.UnpackLow(a, b),
                    lowCd = Sse.UnpackLow(c, d);
                Vector128<float> highAb = Sse.UnpackHigh(a, b),
                    highCd = Sse.UnpackHigh(c, d);
                Sse.MoveLowToHigh(lowAb, lowCd).Store(to);
                Sse.MoveHighToLow(lowCd, lowAb).Store(to + targetStride);
                Sse.MoveLowToHigh(highAb, highCd).Store(to + 2 * targetStride);
                Sse.MoveHighToLow(highCd, highAb).Store(to + 3 * targetStride);
            }
        }

        for (var i = 0; i < height; i++)
        {
            for (var j = i < tiledHeight ? tiledWidth : 0; j < width; j++)
                target[j * targetStride + i] = source[i * sourceStride + j];
        }
    }

    private int Offset(VoxelGrid grid, int slice, int row) =>
        axis switch
        {
            0 => grid.IndexOf(slice, columns.First, row),
            1 => grid.IndexOf(columns.First, slice, row),
            _ => grid.IndexOf(columns.First, row, slice),
        };
}
