using CbctGrid.Core;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Threading;
using CbctGrid.Core.Volumes;

namespace CbctGrid.Projection.Projectors;

/// <summary>Takes one view's line integrals of several volumes. It may change them, and must be done with them when it returns.</summary>
/// <param name="view">Its index in the scan.</param>
/// <param name="slot">The calling thread's; see <see cref="Workers"/>.</param>
/// <param name="images">One for each volume.</param>
internal delegate void ViewReceiver(int view, int slot, Memory<float>[] images);

/// <summary>Fills an image with that of a view, which is given by its index in the scan.</summary>
internal delegate void ViewReader(int view, Span<float> image);

/// <summary>
/// A matched pair of linear operators between a volume (1/mm, x fastest) and line integrals (column fastest, then row, then
/// view). A ray starts at the source and does not stop at the detector. One instance serves one call at a time.
/// The methods here take a list of views, whose images lie one after another at the start of the projections;
/// <see cref="Projector"/> adds the forms for a whole scan.
/// </summary>
internal interface IProjector
{
    VoxelGrid Grid { get; }

    ScanGeometry Scan { get; }

    /// <summary>Overwrites the images with the line integrals of the volume. Null stands for a volume of ones.</summary>
    void Forward(float[]? volume, int[] views, float[] projections, Workers workers);

    /// <summary>
    /// Projects several volumes in all views, and hands on each view, from several threads and in any order. The values are those of
    /// <see cref="Forward"/>.
    /// </summary>
    void ForwardEach(float[][] volumes, Workers workers, ViewReceiver receive)
    {
        var pixels = Scan.Detector.Pixels;
        var stacks = Array.ConvertAll(volumes, _ => WeakPool.Rent<float>((int)Scan.Rays));
        foreach (var (volume, stack) in volumes.Zip(stacks))
            Forward(volume, [.. Enumerable.Range(0, Scan.Views.Count)], stack, workers);
        workers.For(Scan.Views.Count, (view, slot) =>
            receive(view, slot, Array.ConvertAll(stacks, stack => stack.AsMemory(view * pixels, pixels)))
        );
        foreach (var stack in stacks)
            WeakPool.Return(stack);
    }

    /// <summary>Adds the exact transpose of <see cref="Forward"/> to a slab of the volume.</summary>
    void AddBack(float[] projections, int[] views, Slab slab, Workers workers);
}
