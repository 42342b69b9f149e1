using System.Numerics.Tensors;
using CbctGrid.Core.Randomness;
using CbctGrid.Core.Threading;
using CbctGrid.Projection;
using CbctGrid.Projection.Projectors;
using CbctGrid.Reconstruction.Iterative;
using CbctGrid.Reconstruction.Solving;

namespace CbctGrid.Reconstruction.Corrections;

/// <summary>
/// Discrete algebraic reconstruction (Batenburg and Sijbers, 2011) with two classes, air and soft tissue. That much knowledge
/// finds the body's outline beyond the measured field. The result is real-valued, not the segmentation.
/// </summary>
internal sealed class Dart(IProjector projector, float[] measured, float waterPerMm, long seed, int iterations, Checkpoint state)
    : Solver(new() { Method = Sirt.Kind, Iterations = iterations }, state)
{
    private const int Updates = 5;
    private const double ReleasedShare = 0.65;

    private readonly int nx = projector.Grid.Nx;
    private readonly int ny = projector.Grid.Ny;
    private readonly int nz = projector.Grid.Nz;
    private readonly float[] free = new float[projector.Grid.Count];
    private readonly float[] work = new float[projector.Grid.Count];
    private readonly float[] lengths = new float[measured.Length];
    private readonly float[] rays = new float[measured.Length];
    private float[]? coverage;

    public static long WorkingBytes(long voxels, long rays) => sizeof(float) * (4 * voxels + 3 * rays);

    protected override double Iterate(Workers workers)
    {
        if (coverage is null)
        {
            Array.Fill(rays, 1);
            projector.Back(rays, coverage = new float[free.Length], workers);
        }

        FixInteriors(workers);
        projector.Forward(free, lengths, workers);
        var image = Volume;
        var shortest = (float)projector.Grid.Spacing().X;
        var residual = 0.0;
        for (var update = 0; update < Updates; update++)
        {
            projector.Forward(image, rays, workers);
            TensorPrimitives.Subtract(measured, rays, rays);
            residual = TensorPrimitives.Norm(rays) / Math.Sqrt(rays.Length);
            for (var ray = 0; ray < rays.Length; ray++)
                rays[ray] /= Math.Max(lengths[ray], shortest);
            projector.Back(rays, work, workers);
            for (var voxel = 0; voxel < image.Length; voxel++)
                image[voxel] =
                    coverage[voxel] > 0 ? Math.Max(0, image[voxel] + free[voxel] * work[voxel] / coverage[voxel]) : image[voxel];
        }

        Smooth((2 * Iteration < MaxIterations ? 0.3f : 0.1f) * waterPerMm, workers);
        return residual;
    }

    /// <summary>
    /// Sets the voxels whose 26 neighbours are all of their class to its value, but for a random share of them.
    /// </summary>
    private void FixInteriors(Workers workers)
    {
        var image = Volume;
        image.CopyTo(work, 0);
        workers.For(nz, k =>
        {
            var random = new RandomStream(seed, Iteration, k);
            for (int j = 0, voxel = k * nx * ny; j < ny; j++)
            {
                for (var i = 0; i < nx; i++, voxel++)
                {
                    var isTissue = work[voxel] > waterPerMm / 2;
                    var isFixed = random.NextUniform() > ReleasedShare && IsInterior(i, j, k, isTissue);
                    (free[voxel], image[voxel]) = isFixed ? (0, isTissue ? waterPerMm : 0) : (1, image[voxel]);
                }
            }
        });
    }

    private bool IsInterior(int i, int j, int k, bool isTissue)
    {
        for (var z = Math.Max(0, k - 1); z <= Math.Min(nz - 1, k + 1); z++)
        {
            for (var y = Math.Max(0, j - 1); y <= Math.Min(ny - 1, j + 1); y++)
            {
                for (var x = Math.Max(0, i - 1); x <= Math.Min(nx - 1, i + 1); x++)
                {
                    if (work[(z * ny + y) * nx + x] > waterPerMm / 2 != isTissue)
                        return false;
                }
            }
        }

        return true;
    }

    /// <summary>A 3 x 3 bilateral filter on the free voxels of each slice, with a spatial deviation of one voxel.</summary>
    private void Smooth(float range, Workers workers)
    {
        var image = Volume;
        image.CopyTo(work, 0);
        workers.For(nz * ny, line =>
        {
            for (int i = 0, j = line % ny, voxel = line * nx; i < nx; i++, voxel++)
            {
                if (free[voxel] == 0)
                    continue;
                float sum = 0;
                float weights = 0;
                for (var y = j > 0 ? -1 : 0; y <= (j < ny - 1 ? 1 : 0); y++)
                {
                    for (var x = i > 0 ? -1 : 0; x <= (i < nx - 1 ? 1 : 0); x++)
                    {
                        var value = work[voxel + y * nx + x];
                        var step = (value - work[voxel]) / range;
                        var weight = MathF.Exp(-(x * x + y * y + step * step) / 2);
                        sum += weight * value;
                        weights += weight;
                    }
                }

                image[voxel] = sum / weights;
            }
        });
    }
}
