using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using CbctGrid.Core.Threading;
using CbctGrid.Core.Volumes;
using CbctGrid.Projection.Projectors;
using CbctGrid.Reconstruction.Nested;
using CbctGrid.Reconstruction.Solving;

namespace CbctGrid.Reconstruction.Iterative;

/// <summary>The arrays of a penalised method, each of all the unknowns.</summary>
/// <param name="Image">The current one.</param>
/// <param name="Lookahead">Where the gradient is taken: the image plus its momentum, or without momentum the image itself.</param>
/// <param name="Curvature">The bound on that of the data term.</param>
/// <param name="Pull">See <see cref="Solver.Pull"/>.</param>
internal sealed record PenalizedArrays(float[] Image, float[] Lookahead, float[] Curvature, float[]? Pull = null);

/// <summary>What a <see cref="PenalizedSolver"/> does to images and to voxels, between its projections.</summary>
/// <param name="settings">With beta.</param>
/// <param name="grid">Of the unknowns.</param>
/// <param name="nest">Null without an outer region.</param>
/// <param name="subsets">How many there are.</param>
internal sealed class PenalizedSteps(ReconstructionSettings settings, VoxelGrid grid, NestedGrid? nest, int subsets)
{
    private readonly Penalty penalty = new(Roughness.Of(settings), grid.Nx, grid.Ny);
    private readonly CoarsePenalty? coarse = nest is null ? null : new(Roughness.Of(settings), nest);
    private readonly PenalizedRule rule = PenalizedRule.Of(settings, subsets);
    private readonly float[] planeBelow = new float[grid.Nx * grid.Ny];

    /// <summary>What is projected for the curvature; null for ones.</summary>
    public float[]? Paces() => nest is { IsDetail: true } ? nest.Paces() : null;

    /// <summary>Multiplies the projected paces by each ray's curvature.</summary>
    public void WeighLengths(int view, Span<float> lengths, ReadOnlySpan<float> measured)
    {
        var own = RuleOf(view);
        for (var i = 0; i < lengths.Length; i++)
            lengths[i] *= own.Curvature(measured[i]);
    }

    /// <summary>Turns the largest backprojection of those over the subsets into the bound on the curvature.</summary>
    public void FinishCurvature(float[] largest, float[]? paces)
    {
        if (paces is not null)
            TensorPrimitives.Divide(largest, paces, largest);
        coarse?.AddCurvature(largest);
    }

    /// <summary>
    /// Replaces computed line integrals by the data term's derivatives, and returns the sum of the squared residuals.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Differentiate(int view, Span<float> computed, ReadOnlySpan<float> measured, long updates)
    {
        var own = RuleOf(view);
        var trusted = PenalizedRule.Trusted(updates);
        var squares = 0.0;
        var i = 0;
        for (; i <= computed.Length - Vector<float>.Count; i += Vector<float>.Count)
        {
            var lineIntegrals = new Vector<float>(measured[i..]);
            var residuals = lineIntegrals - new Vector<float>(computed[i..]);
            squares += Vector.Dot(residuals, residuals);
            own.Slope(residuals, lineIntegrals, trusted).CopyTo(computed[i..]);
        }

        for (; i < computed.Length; i++)
        {
            var residual = measured[i] - computed[i];
            squares += residual * residual;
            computed[i] = own.Slope(residual, measured[i], trusted);
        }

        return squares;
    }

    /// <summary>Updates the voxels of a slab from the data term's gradient there. The slabs of one update go from low z to high.</summary>
    public void Update(PenalizedArrays arrays, Slab gradient, long updates, Workers workers)
    {
        AddPenalty(arrays, gradient, workers);
        var momentum = settings.Momentum ? rule.Momentum(updates) : 0;
        workers.For(gradient.EndZ - gradient.FirstZ, z =>
            Update(arrays, gradient.FirstZ + z, PlaneOf(gradient.Values, z), momentum)
        );
    }

    private PenalizedRule RuleOf(int view) => rule.Photons > 0 ? rule with { Photons = (float)settings.PhotonsAt(view) } : rule;

    private Span<float> PlaneOf(float[] values, int z) => values.AsSpan(z * planeBelow.Length, planeBelow.Length);

    private void AddPenalty(PenalizedArrays arrays, Slab slab, Workers workers)
    {
        var planes = nest?.Fine.Nz ?? grid.Nz;
        var lookahead = arrays.Lookahead;
        coarse?.AddGradient(lookahead, slab.Values, workers);
        workers.For(Math.Min(slab.EndZ, planes) - slab.FirstZ, i =>
        {
            var z = slab.FirstZ + i;
            var gradient = PlaneOf(slab.Values, i);
            var below = i == 0 && z > 0 ? planeBelow : PlaneOf(lookahead, Math.Max(0, z - 1));
            var above = PlaneOf(lookahead, Math.Min(planes - 1, z + 1));
            penalty.AddGradient(below, PlaneOf(lookahead, z), above, gradient);
            if (arrays.Pull is not null)
                TensorPrimitives.Subtract(gradient, PlaneOf(arrays.Pull, z), gradient);
        });

        // The next slab must see this plane as it was before the update.
        PlaneOf(lookahead, slab.EndZ - 1).CopyTo(planeBelow);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Update(PenalizedArrays arrays, int z, ReadOnlySpan<float> slopes, float momentum)
    {
        var image = PlaneOf(arrays.Image, z);
        var ahead = PlaneOf(arrays.Lookahead, z);
        var bounds = PlaneOf(arrays.Curvature, z);
        var i = 0;
        for (; i <= image.Length - Vector<float>.Count; i += Vector<float>.Count)
        {
            var next = rule.Updated(new Vector<float>(ahead[i..]), new(slopes[i..]), new(bounds[i..]));
            (next + momentum * (next - new Vector<float>(image[i..]))).CopyTo(ahead[i..]);
            next.CopyTo(image[i..]);
        }

        for (; i < image.Length; i++)
        {
            var next = rule.Updated(ahead[i], slopes[i], bounds[i]);
            ahead[i] = next + momentum * (next - image[i]);
            image[i] = next;
        }
    }
}
