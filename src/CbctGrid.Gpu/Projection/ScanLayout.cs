using CbctGrid.Core.Geometry;
using CbctGrid.Core.Volumes;
using CbctGrid.Projection.Projectors.ShearWarp;

namespace CbctGrid.Gpu.Projection;

/// <summary>The sheets of a scan, planned by the CPU's own planner, so that both back ends compute the same operator.</summary>
internal sealed record ScanLayout(VoxelGrid Grid, ScanGeometry Scan, SheetLayout[] Sheets, int[] FirstSheets, int CellsPerView)
{
    /// <summary>Enough views that a voxel is written rarely, and few enough that one launch is short.</summary>
    private const int MaxBatchViews = 16;

    public int BatchViews =>
        (int)Math.Clamp((1L << 28) / Math.Max(CellsPerView, Scan.Detector.Pixels), 1, Math.Min(MaxBatchViews, Scan.Views.Count));

    public unsafe long Bytes =>
        sizeof(float) * ((long)BatchViews * CellsPerView + 2L * FirstSheets.Length) + (Sheets.Length + 1L) * sizeof(SheetLayout);

    /// <summary>Null if a view cannot be factored. Such a scan stays on the CPU.</summary>
    public static ScanLayout? Of(VoxelGrid grid, ScanGeometry scan)
    {
        var sheets = new List<SheetLayout>();
        var firstSheets = new List<int> { 0 };
        var mostCells = 1;
        foreach (var view in scan.Views)
        {
            if (SheetPlanner.Plan(grid, scan.Detector, view) is not { } plan)
                return null;
            var cells = 0;
            foreach (var sheet in plan)
            {
                sheets.Add(SheetLayout.Of(sheet, cells, view, scan.Detector));
                cells += sheets[^1].Cells;
            }

            firstSheets.Add(sheets.Count);
            mostCells = Math.Max(mostCells, cells);
        }

        return new(grid, scan, [.. sheets], [.. firstSheets], mostCells);
    }
}
