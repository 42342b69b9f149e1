using System.Numerics.Tensors;
using CbctGrid.Core.Threading;
using CbctGrid.Projection.Projectors;
using CbctGrid.Reconstruction.Iterative;
using CbctGrid.Reconstruction.Solving;

namespace CbctGrid.Reconstruction.Corrections;

/// <summary>How hard the <see cref="VirtualMethod"/> smooths.</summary>
/// <param name="Updates">Each from one subset of the views.</param>
/// <param name="Beta">The first step against total variation, as a share of the image's largest value.</param>
/// <param name="Decay">Each step is this share of the one before.</param>
internal sealed record VirtualSettings(int Updates, double Beta, double Decay);

/// <summary>
/// The iterative virtual method (Huynh, 2018). A volume of interest with zeros round it has projections that nothing truncates.
/// Ordered subsets hold the image to those, while steps down the gradient of its total variation remove noise.
/// </summary>
/// <param name="projector">For the measured pixels.</param>
/// <param name="masked">The first image, with 0 outside the volume of interest.</param>
/// <param name="inside">That volume.</param>
/// <param name="settings">How hard to smooth.</param>
/// <param name="state">At first, a copy of the masked image.</param>
internal sealed class VirtualMethod(
    IProjector projector,
    float[] masked,
    bool[] inside,
    VirtualSettings settings,
    Checkpoint state
) : Solver(new() { Method = Sirt.Kind, Iterations = settings.Updates }, state)
{
    private const int Subsets = 25;
    private const int SmoothingSteps = 5;
    private const double MinBeta = 3.3e-5;

    private readonly int[][] subsets = Problem.SubsetsOf(
        projector.Scan.Views.Count,
        Math.Min(Subsets, projector.Scan.Views.Count)
    );
    private readonly Penalty variation = new(new(Beta: 1, HuberLimit: 0, Smoothing: 1e-8f), projector.Grid.Nx, projector.Grid.Ny);
    private readonly float[] work = new float[masked.Length];
    private readonly float[] coverage = new float[masked.Length];
    private readonly float[] ones = Array.ConvertAll(inside, isInside => isInside ? 1f : 0);

    public static long WorkingBytes(long voxels, long rays) => 21 * voxels + 2 * sizeof(float) * (rays / Subsets + 1);

    protected override double Iterate(Workers workers)
    {
        var residual = Restore(subsets[Iteration % subsets.Length], workers);
        for (var step = 0; step < SmoothingSteps; step++)
            Smooth(
                Math.Max(
                    Math.Min(MinBeta, settings.Beta),
                    settings.Beta * Math.Pow(settings.Decay, Iteration * SmoothingSteps + step)
                ),
                workers
            );
        return residual;
    }

    /// <summary>The residual of the virtual projections is the projection of what smoothing has taken away.</summary>
    private double Restore(int[] views, Workers workers)
    {
        var image = Volume;
        var count = views.Length * projector.Scan.Detector.Pixels;
        var rays = new float[count];
        var lengths = new float[count];
        var shortest = (float)projector.Grid.Spacing().X;
        TensorPrimitives.Subtract(masked, image, work);
        projector.Forward(work, views, rays, workers);
        projector.Forward(ones, views, lengths, workers);
        var residual = TensorPrimitives.Norm(rays) / Math.Sqrt(count);
        for (var ray = 0; ray < count; ray++)
            (rays[ray], lengths[ray]) = (rays[ray] / Math.Max(lengths[ray], shortest), 1);
        foreach (var (from, to) in new[] { (rays, work), (lengths, coverage) })
        {
            Array.Clear(to);
            projector.AddBack(from, views, Slab.Whole(projector.Grid, to), workers);
        }

        for (var voxel = 0; voxel < image.Length; voxel++)
            image[voxel] += inside[voxel] && coverage[voxel] > 0 ? work[voxel] / coverage[voxel] : 0;
        return residual;
    }

    private void Smooth(double beta, Workers workers)
    {
        var image = Volume;
        var grid = projector.Grid;
        Span<float> Plane(float[] values, int z) =>
            values.AsSpan(Math.Clamp(z, 0, grid.Nz - 1) * grid.Nx * grid.Ny, grid.Nx * grid.Ny);
        Array.Clear(work);
        workers.For(grid.Nz, z =>
            variation.AddGradient(Plane(image, z - 1), Plane(image, z), Plane(image, z + 1), Plane(work, z))
        );
        TensorPrimitives.Multiply(work, ones, work);
        if (Math.Abs(TensorPrimitives.MaxMagnitude(work)) is > 0 and var steepest)
            TensorPrimitives.MultiplyAdd(work, (float)(-beta * TensorPrimitives.Max(image) / steepest), image, image);
    }
}
