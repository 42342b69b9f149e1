using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using CbctGrid.Core.Threading;
using CbctGrid.Projection.Projectors;
using CbctGrid.Reconstruction.Solving;

namespace CbctGrid.Reconstruction.Iterative;

/// <summary>
/// Minimises a data term plus a <see cref="Penalty"/> by separable quadratic surrogates on ordered subsets (Erdogan and Fessler,
/// 1999) with Nesterov's momentum (Kim, Ramani and Fessler, 2015). For penalised likelihood the data term is the sum over rays
/// of m - c log m, with counts c = N exp(-y) and their mean m = N exp(-A x). For total variation it is |A x - y|^2 / 2.
/// </summary>
internal sealed class PenalizedSolver(ReconstructionSettings settings, Problem problem, Checkpoint state)
    : Solver(settings, state)
{
    private readonly Penalty penalty = new(Roughness.Of(settings), problem.Grid.Nx, problem.Grid.Ny);
    private readonly PenalizedRule rule = PenalizedRule.Of(settings, problem.Subsets.Length);

    /// <summary>Where the gradient is taken: the image plus its momentum, or without momentum the image itself.</summary>
    private readonly float[] lookahead = state.Arrays[^1];

    private readonly float[] images = problem.NewSubsetImages();
    private readonly float[] gradient = problem.NewSlab();
    private readonly float[] planeBelow = new float[problem.Plane];
    private float[]? curvature;

    private CoarsePenalty? Coarse => Nest is null ? null : field ??= new(Roughness.Of(Settings), Nest);

    /// <summary>Makes the unknowns to begin with if no image was given; null to begin from zero.</summary>
    private Func<Workers, float[]>? OwnStart { get; init; }

    public static SolverKind Likelihood { get; } =
        new("penalized-likelihood", Create, size =>
            size.InSlabs(plan => size.SubsetRays + size.Grid.Count + (plan.SlabPlanes + 2) * size.PlaneVoxels)
        )
        {
            Objective = PenalizedObjective.Likelihood,
            Subsets = (wanted, views) => wanted ?? Math.Clamp(views / 32, 1, 4),
            StateLengths = (settings, grid, _) => settings.Momentum ? [grid.Count, grid.Count] : [grid.Count],
        };

    public static SolverKind TotalVariation { get; } =
        Likelihood with
        {
            Name = "total-variation",
            Objective = PenalizedObjective.TotalVariation,
        };

    protected override double Iterate(Workers workers)
    {
        if (Iteration == 0)
        {
            if (!Volume.AsSpan().ContainsAnyExcept(0f))
                OwnStart?.Invoke(workers).CopyTo(Volume, 0);
            Volume.CopyTo(lookahead, 0);
        }

        curvature ??= DataCurvature(workers);
        var squares = 0.0;
        var updates = (long)Iteration * problem.Subsets.Length;
        foreach (var views in problem.Subsets)
        {
            problem.Projector.Forward(lookahead, views, images, workers);
            squares += Problem.Sum(workers, views.Length, i =>
                Differentiate(
                    RuleOf(views[i]),
                    problem.Image(images, i),
                    problem.Measured(views[i]),
                    PenalizedRule.Trusted(updates)
                )
            );
            foreach (var slab in problem.Slabs(gradient))
            {
                problem.Back(images, views, slab, workers);
                AddPenalty(slab, workers);
                workers.For(slab.EndZ - slab.FirstZ, z =>
                    Update(slab.FirstZ + z, problem.PlaneOf(gradient, z), Settings.Momentum ? rule.Momentum(updates) : 0)
                );
            }

            updates++;
        }

        return Math.Sqrt(squares / problem.CountedRays);
    }

    private static PenalizedSolver Create(SolverStart start)
    {
        var nest = start.Nested?.Nest;
        var startsRoughly = nest is { IsDetail: true } && start.Settings.Method.Objective == PenalizedObjective.Likelihood;
        return new(start.Settings, start.CreateProblem(), start.State)
        {
            Nest = nest,
            OwnStart = startsRoughly ? workers => RoughStart.Of(nest!, start.Scan, start.Projections, workers) : null,
        };
    }

    private PenalizedRule RuleOf(int view) => rule.Photons > 0 ? rule with { Photons = (float)Settings.PhotonsAt(view) } : rule;

    /// <summary>
    /// Replaces computed line integrals by the data term's derivatives, and returns the sum of the squared residuals.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static double Differentiate(PenalizedRule rule, Span<float> computed, ReadOnlySpan<float> measured, float trusted)
    {
        var squares = 0.0;
        var i = 0;
        for (; i <= computed.Length - Vector<float>.Count; i += Vector<float>.Count)
        {
            var lineIntegrals = new Vector<float>(measured[i..]);
            var residuals = lineIntegrals - new Vector<float>(computed[i..]);
            squares += Vector.Dot(residuals, residuals);
            rule.Slope(residuals, lineIntegrals, trusted).CopyTo(computed[i..]);
        }

        for (; i < computed.Length; i++)
        {
            var residual = measured[i] - computed[i];
            squares += residual * residual;
            computed[i] = rule.Slope(residual, measured[i], trusted);
        }

        return squares;
    }

    private void AddPenalty(Slab slab, Workers workers)
    {
        var planes = Nest?.Fine.Nz ?? problem.Grid.Nz;
        Coarse?.AddGradient(lookahead, gradient, workers);
        workers.For(Math.Min(slab.EndZ, planes) - slab.FirstZ, i =>
        {
            var z = slab.FirstZ + i;
            var below = i == 0 && z > 0 ? planeBelow : problem.PlaneOf(lookahead, Math.Max(0, z - 1));
            var above = problem.PlaneOf(lookahead, Math.Min(planes - 1, z + 1));
            penalty.AddGradient(below, problem.PlaneOf(lookahead, z), above, problem.PlaneOf(gradient, i));
            if (Pull is not null)
                TensorPrimitives.Subtract(problem.PlaneOf(gradient, i), problem.PlaneOf(Pull, z), problem.PlaneOf(gradient, i));
        });

        // The next slab must see this plane as it was before the update.
        problem.PlaneOf(lookahead, slab.EndZ - 1).CopyTo(planeBelow);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Update(int z, ReadOnlySpan<float> slopes, float momentum)
    {
        Span<float> image = problem.PlaneOf(Volume, z);
        Span<float> ahead = problem.PlaneOf(lookahead, z);
        var bounds = problem.PlaneOf(curvature!, z);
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

    /// <summary>
    /// A'(weights A 1), scaled like the derivatives. The largest over the subsets, not their mean, keeps the step safe at a voxel
    /// that only some subsets see. Any positive paces u in place of the ones give a bound too, once it is divided by u (Kim, Pal,
    /// Thibault and Fessler, 2013).
    /// </summary>
    private float[] DataCurvature(Workers workers)
    {
        var largest = new float[problem.Grid.Count];
        var paces = Nest is { IsDetail: true } ? Nest.Paces() : null;
        foreach (var views in problem.Subsets)
        {
            problem.Projector.Forward(paces, views, images, workers);
            workers.For(views.Length, view =>
            {
                var lengths = problem.Image(images, view);
                var measured = problem.Measured(views[view]);
                var own = RuleOf(views[view]);
                for (var i = 0; i < lengths.Length; i++)
                    lengths[i] *= own.Curvature(measured[i]);
            });
            foreach (var slab in problem.Slabs(gradient))
            {
                problem.Back(images, views, slab, workers);
                var part = largest.AsSpan(slab.FirstZ * problem.Plane, (slab.EndZ - slab.FirstZ) * problem.Plane);
                TensorPrimitives.Max(part, gradient.AsSpan(0, part.Length), part);
            }
        }

        if (paces is not null)
            TensorPrimitives.Divide(largest, paces, largest);
        Coarse?.AddCurvature(largest);
        return largest;
    }
}
