using CbctGrid.Gpu.Projection;
using CbctGrid.Reconstruction.Solving;
using ILGPU;

namespace CbctGrid.Gpu.Solvers;

/// <summary>The images of a subset of the views, beside the measured images of all.</summary>
internal readonly record struct SubsetRays(
    ArrayView<float> Images,
    ArrayView<int> Views,
    ArrayView<float> AllMeasured,
    int Pixels
)
{
    /// <summary>Where a ray of the subset lies among all.</summary>
    public int Place(int ray) => Views[ray / Pixels] * Pixels + ray % Pixels;

    public float Measured(int ray) => AllMeasured[Place(ray)];
}

/// <summary>The iterative methods' updates, with a thread for each ray or voxel. The formulas are the CPU's own.</summary>
internal static class UpdateKernels
{
    public static void Residuals(Index1D ray, SubsetRays rays) => rays.Images[ray] = rays.Measured(ray) - rays.Images[ray];

    public static void WeighResiduals(Index1D ray, (SubsetRays Rays, ArrayView<float> Lengths, SirtRule Rule) arguments)
    {
        var (rays, lengths, rule) = arguments;
        rays.Images[ray] = rule.Weighed(rays.Images[ray], lengths[rays.Place(ray)]);
    }

    public static void SirtUpdate(
        Index1D voxel,
        (ArrayView<float> Volume, ArrayView<float> Sums, ArrayView<float> Coverage, SirtRule Rule) arguments
    )
    {
        var (volume, sums, coverage, rule) = arguments;
        volume[voxel] = rule.Updated(volume[voxel], sums[voxel], coverage[voxel]);
    }

    public static void Differentiate(Index1D ray, (SubsetRays Rays, PenalizedRule Rule, float Trusted) arguments)
    {
        var (rays, rule, trusted) = arguments;
        rays.Images[ray] = rule.Slope(rays.Images[ray], rays.Measured(ray), trusted);
    }

    public static void WeighLengths(Index1D ray, (SubsetRays Rays, PenalizedRule Rule) arguments) =>
        arguments.Rays.Images[ray] *= arguments.Rule.Curvature(arguments.Rays.Measured(ray));

    /// <summary>A voxel is in its own term of the penalty, and in those of the three voxels before it.</summary>
    public static void AddPenalty(Index1D voxel, (DeviceSlab Image, ArrayView<float> Gradient, Roughness Roughness) arguments)
    {
        var (image, gradient, roughness) = arguments;
        var x = voxel % image.Nx;
        var y = voxel / image.Nx % image.Ny;
        var z = voxel / (image.Nx * image.Ny);
        var own = Slopes(image, roughness, x, y, z);
        gradient[voxel] +=
            (x > 0 ? Slopes(image, roughness, x - 1, y, z).X : 0)
            + (y > 0 ? Slopes(image, roughness, x, y - 1, z).Y : 0)
            + (z > 0 ? Slopes(image, roughness, x, y, z - 1).Z : 0)
            - (own.X + own.Y + own.Z);
    }

    public static void PenalizedUpdate(
        Index1D voxel,
        (
            ArrayView<float> Image,
            ArrayView<float> Ahead,
            ArrayView<float> Slopes,
            ArrayView<float> Bounds,
            PenalizedRule Rule,
            float Momentum
        ) arguments
    )
    {
        var (image, ahead, slopes, bounds, rule, momentum) = arguments;
        var next = rule.Updated(ahead[voxel], slopes[voxel], bounds[voxel]);
        ahead[voxel] = next + momentum * (next - image[voxel]);
        image[voxel] = next;
    }

    private static (float X, float Y, float Z) Slopes(DeviceSlab image, Roughness roughness, int x, int y, int z)
    {
        var at = (z * image.Ny + y) * image.Nx + x;
        var value = image.Values[at];
        return roughness.Slopes(
            x + 1 < image.Nx ? image.Values[at + 1] - value : 0,
            y + 1 < image.Ny ? image.Values[at + image.Nx] - value : 0,
            z + 1 < image.EndZ ? image.Values[at + image.Nx * image.Ny] - value : 0
        );
    }
}
