using System.Numerics.Tensors;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Threading;
using CbctGrid.Core.Volumes;
using CbctGrid.Projection.Projectors;

namespace CbctGrid.Reconstruction.Nested;

/// <summary>
/// Projects the packed voxels of a <see cref="NestedGrid"/>, onto whole images or onto those of a <see cref="DetectorSplit"/>.
/// It backprojects only whole volumes.
/// </summary>
/// <param name="nest">The voxels.</param>
/// <param name="scales">What each packed voxel is multiplied by.</param>
/// <param name="fine">For the fine grid, onto the whole detector or the split's windows.</param>
/// <param name="coarse">For the coarse grid, onto the whole detector or the split's bins.</param>
/// <param name="split">Null for whole images.</param>
/// <param name="binFactors">
/// What a bin is multiplied by after projecting and before backprojecting. Their product is the pixels in a bin, so that it
/// counts as much as they would. The pair is an exact transpose if they are equal.
/// </param>
internal sealed class NestedProjector(
    NestedGrid nest,
    float[] scales,
    IProjector fine,
    IProjector coarse,
    DetectorSplit? split,
    (float Forward, float Back) binFactors
) : IProjector
{
    private const int VoxelsAtOnce = 1 << 16;

    private readonly float[] fineVoxels = new float[nest.Fine.Count];
    private readonly float[] coarseVoxels = new float[nest.Coarse.Count];
    private float[] fineImages = [];
    private float[] coarseImages = [];

    private delegate void VoxelRun(Span<float> own, int firstPacked);

    public VoxelGrid Grid => nest.Packed;

    /// <summary>With a split, this gives only the length of an image and the number of views.</summary>
    public ScanGeometry Scan { get; } = split is null ? fine.Scan : new(new(split.Length, 1), fine.Scan.Views);

    public void Forward(float[]? volume, int[] views, float[] projections, Workers workers)
    {
        EachRun(workers, (own, first) =>
        {
            if (volume is null)
                scales.AsSpan(first, own.Length).CopyTo(own);
            else
                TensorPrimitives.Multiply(volume.AsSpan(first, own.Length), scales.AsSpan(first, own.Length), own);
        });
        Reserve(views.Length);
        fine.Forward(fineVoxels, views, split is null ? projections : fineImages, workers);
        coarse.Forward(coarseVoxels, views, coarseImages, workers);
        workers.For(views.Length, index =>
        {
            var image = Image(projections, this, index);
            if (split is null)
                TensorPrimitives.Add(image, Image(coarseImages, coarse, index), image);
            else
                split.Join(
                    views[index],
                    Image(fineImages, fine, index),
                    Image(coarseImages, coarse, index),
                    binFactors.Forward,
                    image
                );
        });
    }

    public void AddBack(float[] projections, int[] views, Slab slab, Workers workers)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(slab.EndZ - slab.FirstZ, Grid.Nz, nameof(slab));
        if (split is not null)
        {
            Reserve(views.Length);
            workers.For(views.Length, index =>
                split.Part(
                    views[index],
                    Image(projections, this, index),
                    binFactors.Back,
                    Image(fineImages, fine, index),
                    Image(coarseImages, coarse, index)
                )
            );
        }

        EachRun(workers, (own, _) => own.Clear());
        fine.AddBack(split is null ? projections : fineImages, views, Slab.Whole(nest.Fine, fineVoxels), workers);
        coarse.AddBack(split is null ? projections : coarseImages, views, Slab.Whole(nest.Coarse, coarseVoxels), workers);
        EachRun(workers, (own, first) =>
        {
            var sums = slab.Values.AsSpan(first, own.Length);
            TensorPrimitives.MultiplyAdd(own, scales.AsSpan(first, own.Length), sums, sums);
        });
    }

    private static Span<float> Image(float[] images, IProjector of, int index) =>
        images.AsSpan(index * of.Scan.Detector.Pixels, of.Scan.Detector.Pixels);

    private void Reserve(int views)
    {
        if (coarseImages.Length >= views * coarse.Scan.Detector.Pixels)
            return;
        coarseImages = new float[views * coarse.Scan.Detector.Pixels];
        fineImages = new float[split is null ? 0 : views * fine.Scan.Detector.Pixels];
    }

    /// <summary>Visits both grids' own arrays in pieces, each with its place among the packed voxels.</summary>
    private void EachRun(Workers workers, VoxelRun visit)
    {
        foreach (var (voxels, offset) in new[] { (fineVoxels, 0), (coarseVoxels, fineVoxels.Length) })
        {
            workers.For((voxels.Length + VoxelsAtOnce - 1) / VoxelsAtOnce, run =>
            {
                var first = run * VoxelsAtOnce;
                visit(voxels.AsSpan(first, Math.Min(VoxelsAtOnce, voxels.Length - first)), offset + first);
            });
        }
    }
}
