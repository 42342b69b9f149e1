using System.Numerics.Tensors;
using CbctGrid.Core.Threading;
using CbctGrid.Reconstruction.Nested;

namespace CbctGrid.Reconstruction.Solving;

/// <summary>
/// The penalty on the coarse voxels of a <see cref="NestedGrid"/>, scaled to cost a given image what it would in fine ones. With
/// voxels q times as wide, a slope gives steps q times as high in 1/q^3 as many voxels, and an edge lies on 1/q^2 as many.
/// </summary>
internal sealed class CoarsePenalty
{
    private readonly NestedGrid nest;
    private readonly Roughness roughness;

    public CoarsePenalty(Roughness fine, NestedGrid nest)
    {
        this.nest = nest;
        var q = (float)Math.Cbrt(nest.VolumeRatio);
        var isTotalVariation = fine.HuberLimit == 0;
        roughness = isTotalVariation
            ? new(fine.Beta * q * q, 0, fine.Smoothing * q)
            : new(fine.Beta * q, Math.Min(float.MaxValue, fine.HuberLimit * q), 0);
    }

    /// <summary>Both arrays are packed.</summary>
    public void AddGradient(float[] image, float[] gradient, Workers workers)
    {
        var grid = nest.Coarse;
        var penalty = new Penalty(roughness, grid.Nx, grid.Ny);
        Span<float> Plane(float[] values, int z) =>
            values.AsSpan((int)nest.Fine.Count + grid.IndexOf(0, 0, Math.Clamp(z, 0, grid.Nz - 1)), grid.Nx * grid.Ny);
        workers.For(grid.Nz, z =>
            penalty.AddGradient(Plane(image, z - 1), Plane(image, z), Plane(image, z + 1), Plane(gradient, z))
        );
    }

    /// <summary>Adds its bound on the curvature to those of the packed voxels.</summary>
    public void AddCurvature(float[] bounds)
    {
        var coarse = bounds.AsSpan((int)nest.Fine.Count);
        TensorPrimitives.Add(coarse, roughness.Curvature, coarse);
    }
}
