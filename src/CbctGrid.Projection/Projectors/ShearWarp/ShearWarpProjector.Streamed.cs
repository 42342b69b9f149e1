using CbctGrid.Core;
using CbctGrid.Core.Threading;

namespace CbctGrid.Projection.Projectors.ShearWarp;

internal sealed unsafe partial class ShearWarpProjector
{
    private float[] streamedImages = [];

    /// <summary>A batch's sums so far, for the voxels of a slab. They are all zero between batches.</summary>
    private float[] carriedSums = [];

    /// <summary>The most memory that <see cref="AddStreamed"/> takes for a slab of so many voxels, beside the slab.</summary>
    public long StreamedBytes(long voxels) =>
        WorkingBytes() + sizeof(float) * (voxels + (long)viewsAtOnce * Scan.Detector.Pixels);

    /// <summary>
    /// Backprojects images that are read a few at a time, to the same bytes as a call that is given them all. Such a call sums a
    /// batch of views from zero and then adds that sum to the slab, so here the sum is carried from each piece of a batch to the next.
    /// </summary>
    /// <param name="read">Is called on this thread, once at most for each view.</param>
    /// <param name="views">Those of the call that this one stands for.</param>
    /// <param name="slab">Gains the backprojection.</param>
    /// <param name="feldkamp">Whether that call is <see cref="AddDistanceWeighted"/>.</param>
    /// <param name="workers">The threads.</param>
    public void AddStreamed(ViewReader read, int[] views, Slab slab, bool feldkamp, Workers workers)
    {
        var pixels = Scan.Detector.Pixels;
        var count = Grid.Nx * Grid.Ny * (slab.EndZ - slab.FirstZ);
        ArgumentOutOfRangeException.ThrowIfLessThan(slab.Values.Length, count);
        if (carriedSums.Length < count)
            carriedSums = HugePages.Allocate<float>(count);
        if (streamedImages is [])
            streamedImages = HugePages.Allocate<float>(viewsAtOnce * pixels, clear: false);

        fixed (
            float* images = streamedImages,
                pinnedVoxels = slab.Values,
                pinnedSums = carriedSums
        )
        {
            var voxels = pinnedVoxels - Grid.IndexOf(0, 0, slab.FirstZ);
            var sums = pinnedSums - Grid.IndexOf(0, 0, slab.FirstZ);
            foreach (var batch in Batches(views))
            {
                var pieces = batch.Select(image => views[image]).Chunk(viewsAtOnce).ToArray();
                foreach (var (index, piece) in pieces.Index())
                {
                    foreach (var (image, view) in piece.Index())
                        read(view, streamedImages.AsSpan(image * pixels, pixels));
                    var sheets = FilledSheets([.. Enumerable.Range(0, piece.Length)], piece, images, feldkamp, workers);
                    var isLast = index == pieces.Length - 1;
                    SpreadSheets(sheets, isLast ? voxels : sums, new(slab.FirstZ, slab.EndZ), workers, index == 0 ? null : sums);
                }
            }
        }

        foreach (var view in views.Where(view => plans[view] is null))
        {
            read(view, streamedImages.AsSpan(0, pixels));
            AddGeneralView(streamedImages, 0, Scan.Views[view], slab, feldkamp, workers);
        }
    }
}
