using CbctGrid.Gpu.Devices;
using ILGPU;

namespace CbctGrid.Gpu.Projection;

/// <summary>The projector pair between arrays that are on the device.</summary>
/// <param name="session">The device.</param>
/// <param name="layout">The scan.</param>
/// <param name="mostPlanes">Of the slabs that it will be given.</param>
internal sealed class ResidentProjector(DeviceSession session, ScanLayout layout, int mostPlanes)
{
    private readonly ArrayView<SheetLayout> sheets = session.Upload<SheetLayout>(layout.Sheets);
    private readonly ArrayView<int> firstSheets = session.Upload<int>(layout.FirstSheets);
    private readonly ArrayView<float> cells = session.Allocate<float>((long)layout.BatchViews * layout.CellsPerView);
    private readonly ArrayView<float> turned = session.Allocate<float>((long)layout.Grid.Nx * layout.Grid.Ny * mostPlanes);

    public static long BytesFor(ScanLayout layout, int planes) =>
        layout.Bytes + (long)sizeof(float) * layout.Grid.Nx * layout.Grid.Ny * planes;

    /// <summary>Comes before <see cref="Forward"/>, whenever the slab has changed.</summary>
    public void Prepare(DeviceSlab slab) => session.Launch(ProjectorKernels.Transpose, new Index1D(slab.Count), (slab, turned));

    /// <summary>Overwrites the images with the line integrals through the slab.</summary>
    public void Forward(DeviceSlab slab, ArrayView<int> views, ArrayView<float> images)
    {
        foreach (var batch in Batches(views, images))
        {
            session.Launch(ProjectorKernels.SlicesToSheets, Threads(batch, layout.CellsPerView), (batch, slab, turned));
            session.Launch(ProjectorKernels.SheetsToPixels, Threads(batch, batch.Detector.Pixels), batch);
        }
    }

    public void AddBack(ArrayView<float> images, ArrayView<int> views, DeviceSlab slab)
    {
        foreach (var batch in Batches(views, images))
        {
            session.Launch(ProjectorKernels.PixelsToSheets, Threads(batch, layout.CellsPerView), batch);
            session.Launch(ProjectorKernels.SheetsToVoxels, new Index1D(slab.Count), (batch, slab));
        }
    }

    private static Index2D Threads(SheetBatch batch, int perView) => new(perView, batch.Views.IntLength);

    private IEnumerable<SheetBatch> Batches(ArrayView<int> views, ArrayView<float> images)
    {
        var detector = layout.Scan.Detector;
        for (var first = 0; first < views.Length; first += layout.BatchViews)
        {
            var count = Math.Min(layout.BatchViews, views.IntLength - first);
            yield return new(
                sheets,
                firstSheets,
                views.SubView(first, count),
                cells,
                layout.CellsPerView,
                images.SubView(first * detector.Pixels, count * detector.Pixels),
                detector
            );
        }
    }
}
