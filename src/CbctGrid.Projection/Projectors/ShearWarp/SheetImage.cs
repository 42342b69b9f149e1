using System.Runtime.InteropServices;

namespace CbctGrid.Projection.Projectors.ShearWarp;

/// <summary>
/// The cells of a sheet in memory, with zeros round them. For backprojection each row is dealt into three phases (cells 0, 3,
/// 6..., then 1, 4, 7..., then 2, 5, 8...): a voxel touches one cell of each, and a register of voxels one register of each.
/// </summary>
internal readonly unsafe struct SheetImage
{
    public const int BackPhases = 3;

    private const int SpareRows = 3;

    private readonly float* memory;

    public SheetImage(Sheet sheet, int image, int phases, float* memory)
    {
        Sheet = sheet;
        Image = image;
        Phases = phases;
        this.memory = memory;

        // The kernels run past the last cell: forward by a strip of four registers, backward by a window.
        PhaseStride = AlignedBuffer.Stride(sheet.U.Cells / phases + (phases == 1 ? 5 : 3) * AlignedBuffer.Line + 1);
        RowStride = phases * PhaseStride;
        Cells = memory + SpareRows * RowStride + AlignedBuffer.Line;
    }

    public Sheet Sheet { get; }

    /// <summary>Which image of the caller's projections it belongs to.</summary>
    public int Image { get; }

    public int Phases { get; }

    public int PhaseStride { get; }

    public int RowStride { get; }

    /// <summary>Cell (0, 0).</summary>
    public float* Cells { get; }

    public long Floats => (long)RowStride * (Sheet.V.Cells + 2 * SpareRows);

    public static long FloatsFor(Sheet sheet, int phases) => new SheetImage(sheet, 0, phases, null).Floats;

    public void Clear() => NativeMemory.Clear(memory, (nuint)Floats * sizeof(float));
}
