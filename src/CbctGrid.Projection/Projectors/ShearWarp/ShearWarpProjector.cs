using System.Buffers;
using System.Runtime.Intrinsics;
using CbctGrid.Core;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Threading;
using CbctGrid.Core.Volumes;

namespace CbctGrid.Projection.Projectors.ShearWarp;

/// <summary>
/// The fast pair. Each view is factored into a separable, distance-driven projection onto a <see cref="Sheet"/> and one
/// <see cref="Warp"/> from there to the detector, so a tilted view costs what an upright one does. A view that cannot be
/// factored goes through <see cref="JosephProjector"/>. See docs/projector.md.
/// </summary>
internal sealed unsafe partial class ShearWarpProjector : IProjector
{
    /// <summary>The slices that a forward projection copies at a time: a cache line of voxels along x.</summary>
    private const int ForwardSlices = 16;

    /// <summary>The sheets of a batch share each pass over the volume. A batch ends at this many floats.</summary>
    private const long BatchFloats = 96 << 20;

    private const int BatchViews = 100;

    private readonly Sheet[]?[] plans;
    private readonly int viewsAtOnce;
    private readonly long sheetFloats;
    private readonly JosephProjector general;
    private readonly delegate* <in SliceBlock, in SheetImage, int, void> forwardKernel;
    private readonly delegate* <in SheetImage, in SheetImage, in SliceBlock, void> backKernel;
    private readonly AlignedBuffer sheetMemory = new();
    private readonly AlignedBuffer blockMemory = new();
    private readonly AlignedBuffer threadMemory = new();

    /// <param name="grid">The volume's grid.</param>
    /// <param name="scan">The views.</param>
    /// <param name="vectorBits">128, 256 or 512. By default the widest that the processor runs well.</param>
    /// <param name="viewsAtOnce">The most views that a call will bring, or that a streamed one reads at a time. It bounds the memory.</param>
    public ShearWarpProjector(VoxelGrid grid, ScanGeometry scan, int? vectorBits = null, int? viewsAtOnce = null)
    {
        this.viewsAtOnce = Math.Min(viewsAtOnce ?? BatchViews, scan.Views.Count);
        Grid = grid;
        Scan = scan;
        general = new(grid, scan);
        plans = [.. scan.Views.Select(view => SheetPlanner.Plan(grid, scan.Detector, view))];
        var largest = plans.Select(ViewFloats).DefaultIfEmpty().Max();
        sheetFloats = Math.Max(largest, Math.Min(BatchFloats, largest * this.viewsAtOnce));
        var bits = vectorBits ?? NativeVectorBits;
        forwardKernel =
            bits == 512 ? &ForwardKernel<Lanes512>.Add
            : bits == 256 ? &ForwardKernel<Lanes256>.Add
            : (delegate* <in SliceBlock, in SheetImage, int, void>)&ForwardKernel<Lanes128>.Add;
        backKernel =
            bits == 512 ? &BackKernel<Lanes512>.Add
            : bits == 256 ? &BackKernel<Lanes256>.Add
            : (delegate* <in SheetImage, in SheetImage, in SliceBlock, void>)&BackKernel<Lanes128>.Add;
    }

    public static int NativeVectorBits =>
        Vector512.IsHardwareAccelerated ? 512
        : Vector256.IsHardwareAccelerated ? 256
        : 128;

    public VoxelGrid Grid { get; }

    public ScanGeometry Scan { get; }

    /// <summary>How many views go through the slow general kernel.</summary>
    public int GeneralViews => plans.Count(plan => plan is null);

    private static long BackBlockFloats => SliceBlock.FloatsFor(BackKernel.Slices, BackKernel.Rows, BackKernel.Columns);

    /// <summary>The most memory that a call takes, apart from 0.7 MB for each further thread.</summary>
    public long WorkingBytes()
    {
        var block = plans.SelectMany(plan => plan ?? []).Select(sheet => ForwardBlockFloats(sheet.Axis)).DefaultIfEmpty().Max();
        return sizeof(float) * (sheetFloats + block + BackBlockFloats);
    }

    public void Forward(float[]? volume, int[] views, float[] projections, Workers workers)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(volume?.LongLength ?? Grid.Count, Grid.Count, nameof(volume));
        ArgumentOutOfRangeException.ThrowIfLessThan(projections.LongLength, (long)views.Length * Scan.Detector.Pixels);
        var pixels = Scan.Detector.Pixels;
        for (var image = 0; image < views.Length; image++)
        {
            if (plans[views[image]] is null)
                general.ForwardView(volume, Scan.Views[views[image]], projections, image, workers);
            else if (plans[views[image]] is [])
                Array.Clear(projections, image * pixels, pixels);
        }

        foreach (var batch in Batches(views))
        {
            var sheets = LayOut(batch, views, phases: 1);
            workers.For(sheets.Length, i => sheets[i].Clear());
            fixed (float* voxels = volume)
                ProjectOntoSheets(voxels, sheets, workers);
            workers.For(batch.Count, i =>
            {
                Array.Clear(projections, batch[i] * pixels, pixels);
                fixed (float* target = &projections[batch[i] * pixels])
                {
                    foreach (var sheet in sheets.Where(sheet => sheet.Image == batch[i]))
                        Warp.AddToDetector(sheet, Scan.Detector, Scan.Views[views[sheet.Image]], target);
                }
            });
        }
    }

    /// <summary>Each view goes from its sheets to the receiver while its images are in the cache, so no stack of them is ever held.</summary>
    public void ForwardEach(float[][] volumes, Workers workers, ViewReceiver receive)
    {
        foreach (var volume in volumes)
            ArgumentOutOfRangeException.ThrowIfLessThan(volume.LongLength, Grid.Count, nameof(volumes));
        var pixels = Scan.Detector.Pixels;
        var scratch = Enumerable.Range(0, workers.Count).Select(_ => new AlignedBuffer()).ToArray();
        void Deliver(int view, int slot, SheetImage[][] sheetsByVolume)
        {
            var images = ArrayPool<float>.Shared.Rent(checked(ImagesFor(volumes.Length) * pixels));
            Array.Clear(images, 0, volumes.Length * pixels);
            for (var volume = 0; plans[view] is null && volume < volumes.Length; volume++)
                general.ForwardView(volumes[volume], Scan.Views[view], images, volume, workers);
            WarpLayers(sheetsByVolume, view, images, scratch[slot]);
            receive(view, slot, [.. volumes.Select((_, volume) => images.AsMemory(volume * pixels, pixels))]);
            ArrayPool<float>.Shared.Return(images);
        }

        int[] views = [.. Enumerable.Range(0, plans.Length)];
        var withoutSheets = Array.FindAll(views, view => plans[view] is null or []);
        workers.For(withoutSheets.Length, (i, slot) => Deliver(withoutSheets[i], slot, []));
        foreach (var batch in Batches(views, Math.Max(1, volumes.Length)))
        {
            // A scan's batches each make a projector, and would each pay for fresh pages.
            var floatsPerVolume = batch.Sum(view => ViewFloats(plans[view]));
            var rented = WeakPool.Rent<float>(checked((int)(volumes.Length * floatsPerVolume + AlignedBuffer.Line)));
            fixed (float* memory = rented)
            {
                var sheetsByVolume = new SheetImage[volumes.Length][];
                foreach (var (index, volume) in volumes.Index())
                {
                    var sheets = LayOut(batch, views, phases: 1, AlignedBuffer.Aligned(memory) + index * floatsPerVolume);
                    workers.For(sheets.Length, i => sheets[i].Clear());
                    fixed (float* voxels = volume)
                        ProjectOntoSheets(voxels, sheets, workers);
                    sheetsByVolume[index] = sheets;
                }

                workers.For(batch.Count, (i, slot) => Deliver(batch[i], slot, sheetsByVolume));
            }

            WeakPool.Return(rented);
        }
    }

    public void AddBack(float[] projections, int[] views, Slab slab, Workers workers) =>
        AddBack(projections, views, slab, feldkamp: false, workers);

    /// <summary>
    /// The backprojection of FDK, which is no transpose: each voxel gains the mean of each image over its shadow, divided by the
    /// square of its depth as <see cref="View.Project"/> gives it.
    /// </summary>
    public void AddDistanceWeighted(float[] projections, int[] views, Slab slab, Workers workers) =>
        AddBack(projections, views, slab, feldkamp: true, workers);

    private void AddBack(float[] projections, int[] views, Slab slab, bool feldkamp, Workers workers)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(slab.Values.LongLength, (long)Grid.Nx * Grid.Ny * (slab.EndZ - slab.FirstZ));
        ArgumentOutOfRangeException.ThrowIfLessThan(projections.LongLength, (long)views.Length * Scan.Detector.Pixels);
        fixed (
            float* pinnedImages = projections,
                pinnedVoxels = slab.Values
        )
        {
            var images = pinnedImages;
            foreach (var batch in Batches(views))
            {
                var sheets = FilledSheets(batch, views, images, feldkamp, workers);
                SpreadSheets(sheets, pinnedVoxels - Grid.IndexOf(0, 0, slab.FirstZ), new(slab.FirstZ, slab.EndZ), workers);
            }

            foreach (var image in Enumerable.Range(0, views.Length).Where(image => plans[views[image]] is null))
                AddGeneralView(projections, image, Scan.Views[views[image]], slab, feldkamp, workers);
        }
    }

    private SheetImage[] FilledSheets(List<int> batch, int[] views, float* images, bool feldkamp, Workers workers)
    {
        var sheets = LayOut(batch, views, SheetImage.BackPhases);
        workers.For(sheets.Length, i =>
        {
            sheets[i].Clear();
            var pixels = images + (nint)sheets[i].Image * Scan.Detector.Pixels;
            if (feldkamp)
                FeldkampSampling.Fill(sheets[i], Scan.Detector, pixels);
            else
                Warp.AddToSheet(sheets[i], Scan.Detector, Scan.Views[views[sheets[i].Image]], pixels);
        });
        return sheets;
    }

    private void AddGeneralView(float[] projections, int image, View view, Slab slab, bool feldkamp, Workers workers)
    {
        if (!feldkamp)
        {
            general.AddBackView(projections, image, view, slab, workers);
            return;
        }

        fixed (float* pixels = &projections[image * Scan.Detector.Pixels])
            FeldkampSampling.AddView(Grid, Scan.Detector, view, pixels, slab, workers);
    }

    /// <summary>The images that <see cref="WarpLayers"/> needs room for.</summary>
    private static int ImagesFor(int volumes) => volumes == 1 ? 1 : (volumes + Warp.Layers - 1) / Warp.Layers * Warp.Layers;

    /// <summary>Adds one view's sheets of each volume to that volume's image.</summary>
    private void WarpLayers(SheetImage[][] sheetsByVolume, int view, float[] images, AlignedBuffer scratch)
    {
        foreach (var (index, group) in sheetsByVolume.Chunk(Warp.Layers).Index())
        {
            fixed (float* target = &images[index * Warp.Layers * Scan.Detector.Pixels])
            {
                foreach (var sheet in Enumerable.Range(0, group[0].Length).Where(sheet => group[0][sheet].Image == view))
                {
                    var layers = Array.ConvertAll(group, sheets => sheets[sheet]);
                    if (layers is [var only])
                        Warp.AddToDetector(only, Scan.Detector, Scan.Views[view], target);
                    else
                        Warp.AddLayersToDetector(layers, Scan.Detector, Scan.Views[view], target, scratch);
                }
            }
        }
    }

    /// <summary>A band of a sheet belongs to one thread at a time and gets its slices in order.</summary>
    private void ProjectOntoSheets(float* volume, SheetImage[] sheets, Workers workers)
    {
        var axis = sheets[0].Sheet.Axis;
        var (u, v) = Sheet.AxesAcross(axis);
        Run rows = new(0, Grid.Size(v));
        Run columns = new(0, Grid.Size(u));
        var memory = blockMemory.Reserve(ForwardBlockFloats(axis));
        var parts = rows.Pieces(16);
        new SliceBlock(axis, new(0, ForwardSlices), rows, columns, memory).ClearOuterRows();
        var bands = (sheets.Max(image => image.Sheet.V.Cells) + ForwardKernel.BandRows - 1) / ForwardKernel.BandRows;
        foreach (var slices in new Run(0, Grid.Size(axis)).Pieces(ForwardSlices))
        {
            var block = new SliceBlock(axis, slices, rows, columns, memory);
            workers.For(parts.Length, i => block.Read(Grid, volume, parts[i]));

            // The same band of neighbouring views lies over much the same voxels, so those are run one after another.
            workers.For(bands * sheets.Length, i =>
            {
                ref var image = ref sheets[i % sheets.Length];
                var firstRow = i / sheets.Length * ForwardKernel.BandRows;
                if (firstRow < image.Sheet.V.Cells)
                    forwardKernel(block, image, firstRow);
            });
        }
    }

    /// <summary>
    /// A block of voxels belongs to one thread and gets its sheets in order. It begins from zero, or takes the sums that are carried
    /// over from earlier sheets and leaves zeros there. Both pointers are to where voxel (0, 0, 0) would be.
    /// </summary>
    private void SpreadSheets(SheetImage[] sheets, float* volume, Run planes, Workers workers, float* carried = null)
    {
        var axis = sheets[0].Sheet.Axis;
        var (u, v) = Sheet.AxesAcross(axis);
        Run Extent(int along) => along == 2 ? planes : new(0, Grid.Size(along));
        var slices = Extent(axis).Pieces(BackKernel.Slices);
        var rows = Extent(v).Pieces(BackKernel.Rows);
        var columns = Extent(u).Pieces(BackKernel.Columns);
        var memory = threadMemory.Reserve(workers.Count * BackBlockFloats);
        workers.For(slices.Length * rows.Length * columns.Length, (i, slot) =>
        {
            var (row, column) = Math.DivRem(i / slices.Length, columns.Length);
            var block = new SliceBlock(
                axis,
                slices[i % slices.Length],
                rows[row],
                columns[column],
                memory + slot * BackBlockFloats
            );
            block.Clear();
            if (carried is not null)
                block.Take(Grid, carried);
            for (var sheet = 0; sheet < sheets.Length; sheet++)
                backKernel(sheets[sheet], sheets[(sheet + 1) % sheets.Length], block);
            block.AddTo(Grid, volume);
        });
    }

    /// <summary>Groups the images that have sheets by axis, then cuts the groups to size.</summary>
    private IEnumerable<List<int>> Batches(int[] views, int volumes = 1)
    {
        var facing = Enumerable.Range(0, views.Length).Where(image => plans[views[image]] is [_, ..]);
        foreach (var group in facing.GroupBy(image => plans[views[image]]![0].Axis))
        {
            var size = Math.Clamp(BatchFloats / volumes / group.Max(image => ViewFloats(plans[views[image]])), 1, BatchViews);
            var batches = (group.Count() + size - 1) / size;
            foreach (var batch in group.Chunk((int)((group.Count() + batches - 1) / batches)))
                yield return [.. batch];
        }
    }

    private SheetImage[] LayOut(List<int> batch, int[] views, int phases) =>
        LayOut(
            batch,
            views,
            phases,
            sheetMemory.Reserve(Math.Max(sheetFloats, batch.Sum(image => ViewFloats(plans[views[image]]))))
        );

    private SheetImage[] LayOut(List<int> batch, int[] views, int phases, float* next)
    {
        var images = new List<SheetImage>();
        foreach (var image in batch)
        {
            foreach (var sheet in plans[views[image]]!)
            {
                images.Add(new(sheet, image, phases, next));
                next += images[^1].Floats;
            }
        }

        return [.. images];
    }

    private static long ViewFloats(Sheet[]? plan) =>
        (plan ?? []).Sum(sheet => Math.Max(SheetImage.FloatsFor(sheet, 1), SheetImage.FloatsFor(sheet, SheetImage.BackPhases)));

    private long ForwardBlockFloats(int axis) =>
        SliceBlock.FloatsFor(ForwardSlices, Grid.Size(Sheet.AxesAcross(axis).V), Grid.Size(Sheet.AxesAcross(axis).U));
}
