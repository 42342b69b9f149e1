using CbctGrid.Core.Geometry;
using CbctGrid.Gpu.Devices;
using CbctGrid.Projection.Projectors.ShearWarp;
using ILGPU;

namespace CbctGrid.Gpu.Projection;

/// <summary>A <see cref="CellFan"/> about its sheet's first slice, where single precision is enough.</summary>
internal readonly record struct FanLayout(int Cells, float Start, float StartStep, float Width, float WidthStep)
{
    public static FanLayout Of(Sheet sheet, CellFan fan)
    {
        var first = fan.At(sheet.Depth(sheet.FirstSlice));
        var next = fan.At(sheet.Depth(sheet.FirstSlice + 1));
        return new(
            fan.Cells,
            (float)first.Start,
            (float)(next.Start - first.Start),
            (float)first.Width,
            (float)(next.Width - first.Width)
        );
    }

    public float StartAt(int slices) => Start + slices * StartStep;

    public float WidthAt(int slices) => Width + slices * WidthStep;
}

/// <summary>A <see cref="Sheet"/> as the kernels take it. Its cells start at an offset among those of its view.</summary>
internal readonly record struct SheetLayout(
    int Axis,
    int FirstSlice,
    int EndSlice,
    int Offset,
    FanLayout U,
    FanLayout V,
    Float3x3 CellFromPixel,
    Float3x3 PixelFromCell,
    Float3x3 RayFromPixel
)
{
    public int Cells => U.Cells * V.Cells;

    public static SheetLayout Of(Sheet sheet, int offset, View view, DetectorSize detector) =>
        new(
            sheet.Axis,
            sheet.FirstSlice,
            sheet.EndSlice,
            offset,
            FanLayout.Of(sheet, sheet.U),
            FanLayout.Of(sheet, sheet.V),
            Float3x3.Of(sheet.CellFromPixel),
            Float3x3.Of(sheet.CellFromPixel.Inverse()),
            Float3x3.Of(view.DetectorFromWorld(detector).Inverse())
        );

    /// <summary>
    /// Where a pixel's ray meets the sheet, as X and Y, and its length from slice to slice as Z; 0 if it misses.
    /// </summary>
    public Float3 Meet(int column, int row)
    {
        var pixel = new Float3(column, row, 1);
        var scaled = CellFromPixel * pixel;
        var u = scaled.X / scaled.Z;
        var v = scaled.Y / scaled.Z;
        return scaled.Z > 0 && u >= 0 && v >= 0 && u <= U.Cells - 1 && v <= V.Cells - 1
            ? new(u, v, (RayFromPixel * pixel).Length() / scaled.Z)
            : new(0, 0, 0);
    }
}

/// <summary>The planes of a volume from FirstZ up to EndZ, on the device.</summary>
internal readonly record struct DeviceSlab(ArrayView<float> Values, int Nx, int Ny, int FirstZ, int EndZ)
{
    public int Count => Nx * Ny * (EndZ - FirstZ);
}

/// <summary>Some views that go through the kernels together.</summary>
/// <param name="Sheets">Those of the whole scan.</param>
/// <param name="FirstSheets">For each view of the scan, its first sheet; and their number.</param>
/// <param name="Views">The batch.</param>
/// <param name="Cells">The batch's sheets, view after view.</param>
/// <param name="CellsPerView">The room that each view has there.</param>
/// <param name="Images">The batch's images.</param>
/// <param name="Detector">Their size.</param>
internal readonly record struct SheetBatch(
    ArrayView<SheetLayout> Sheets,
    ArrayView<int> FirstSheets,
    ArrayView<int> Views,
    ArrayView<float> Cells,
    int CellsPerView,
    ArrayView<float> Images,
    DetectorSize Detector
)
{
    public int FirstSheet(int image) => FirstSheets[Views[image]];

    public int EndSheet(int image) => FirstSheets[Views[image] + 1];

    /// <summary>The sheet that holds one of a view's cells; -1 for room that the view does not use.</summary>
    public int SheetOf(int image, int cell)
    {
        for (var sheet = FirstSheet(image); sheet < EndSheet(image); sheet++)
        {
            if (cell < Sheets[sheet].Offset + Sheets[sheet].Cells)
                return sheet;
        }

        return -1;
    }
}
