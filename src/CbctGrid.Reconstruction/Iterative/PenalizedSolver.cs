using System.Numerics.Tensors;
using CbctGrid.Core.Threading;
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
    private readonly float[] lookahead = state.Arrays[^1];
    private readonly float[] images = problem.NewSubsetImages();
    private readonly float[] gradient = problem.NewSlab();
    private float[]? curvature;

    private PenalizedSteps Steps => field ??= new(Settings, problem.Grid, Nest, problem.Subsets.Length);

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
                Steps.Differentiate(views[i], problem.Image(images, i), problem.Measured(views[i]), updates)
            );
            foreach (var slab in problem.Slabs(gradient))
            {
                problem.Back(images, views, slab, workers);
                Steps.Update(new(Volume, lookahead, curvature, Pull), slab, updates, workers);
            }

            updates++;
        }

        return Math.Sqrt(squares / problem.CountedRays);
    }

    private static PenalizedSolver Create(SolverStart start)
    {
        var nest = start.Nested?.Nest;
        var pixels = start.Scan.Detector.Pixels;
        void Read(int view, Span<float> image) => start.Projections.AsSpan(view * pixels, pixels).CopyTo(image);
        return new(start.Settings, start.CreateProblem(), start.State)
        {
            Nest = nest,
            OwnStart = RoughStart.Suits(start.Settings, nest) ? workers => RoughStart.Of(nest!, start.Scan, Read, workers) : null,
        };
    }

    /// <summary>
    /// A'(weights A 1), scaled like the derivatives. The largest over the subsets, not their mean, keeps the step safe at a voxel
    /// that only some subsets see. Any positive paces u in place of the ones give a bound too, once it is divided by u (Kim, Pal,
    /// Thibault and Fessler, 2013).
    /// </summary>
    private float[] DataCurvature(Workers workers)
    {
        var largest = new float[problem.Grid.Count];
        var paces = Steps.Paces();
        foreach (var views in problem.Subsets)
        {
            problem.Projector.Forward(paces, views, images, workers);
            workers.For(views.Length, i => Steps.WeighLengths(views[i], problem.Image(images, i), problem.Measured(views[i])));
            foreach (var slab in problem.Slabs(gradient))
            {
                problem.Back(images, views, slab, workers);
                var part = largest.AsSpan(slab.FirstZ * problem.Plane, (slab.EndZ - slab.FirstZ) * problem.Plane);
                TensorPrimitives.Max(part, gradient.AsSpan(0, part.Length), part);
            }
        }

        Steps.FinishCurvature(largest, paces);
        return largest;
    }
}
