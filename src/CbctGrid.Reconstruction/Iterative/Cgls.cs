using System.Numerics.Tensors;
using CbctGrid.Core.Threading;
using CbctGrid.Projection.Projectors;
using CbctGrid.Reconstruction.Solving;

namespace CbctGrid.Reconstruction.Iterative;

/// <summary>
/// Conjugate gradients for the least squares of A x - y (Hestenes and Stiefel, J. Res. Natl. Bur. Stand. 49, 409, 1952), where A
/// projects, x is the volume and y the line integrals. From the residual r = y - A x, an iteration does
/// <code>
/// g = transpose(A) r                    the gradient
/// p = g + p |g|^2 / |last g|^2          the direction
/// a = |g|^2 / |A p|^2                   the step
/// x = x + a p,  r = r - a A p
/// </code>
/// It has no prior: the number of iterations alone trades noise for sharpness.
/// </summary>
internal sealed class Cgls(ReconstructionSettings settings, Problem problem, Checkpoint state) : Solver(settings, state)
{
    // What a checkpoint holds after the volume.
    private const int Direction = 1;
    private const int Residual = 2;
    private const int LastGradientNorm = 3;

    private readonly float[] direction = state.Arrays[Direction];
    private readonly float[] residual = state.Arrays[Residual];
    private readonly float[] lastGradientNorm = state.Arrays[LastGradientNorm];
    private readonly float[] gradient = new float[problem.Grid.Count];
    private readonly float[]? projectedDirection = problem.Plan.KeepsRays ? new float[problem.Rays] : null;
    private readonly int[] views = problem.Subsets[0];

    public static SolverKind Kind { get; } =
        new(
            "cgls",
            start => new Cgls(start.Settings, start.CreateProblem(), start.State) { Nest = start.Nested?.Nest },
            size => size.InSlabs(plan => size.Grid.Count + (plan.KeepsRays ? size.Scan.Rays : 0))
        )
        {
            IsConjugate = true,
            StateLengths = (_, grid, scan) => [grid.Count, grid.Count, scan.Rays, 1],
        };

    protected override double Iterate(Workers workers)
    {
        if (Iteration == 0)
        {
            problem.Projector.Forward(Volume, views, residual, workers);
            workers.For(views.Length, view =>
                TensorPrimitives.Subtract(problem.Measured(view), problem.Image(residual, view), problem.Image(residual, view))
            );
        }

        var squares = Problem.Sum(workers, views.Length, view => Squares(problem.Image(residual, view)));
        problem.Back(residual, views, Slab.Whole(problem.Grid, gradient), workers);
        var norm = (float)Math.Sqrt(Problem.Sum(workers, problem.Grid.Nz, z => Squares(problem.PlaneOf(gradient, z))));
        var keep = lastGradientNorm[0] > 0 ? MathF.Pow(norm / lastGradientNorm[0], 2) : 0;
        lastGradientNorm[0] = norm;
        TensorPrimitives.MultiplyAdd(direction, keep, gradient, direction);

        if (projectedDirection is not null)
            problem.Projector.Forward(direction, views, projectedDirection, workers);
        var curvature = OverProjectedDirection(workers, (images, index, _) => Squares(problem.Image(images, index)));
        var step = curvature > 0 ? (float)((double)norm * norm / curvature) : 0;
        TensorPrimitives.MultiplyAdd(direction, step, Volume, Volume);
        OverProjectedDirection(workers, (images, index, view) =>
        {
            TensorPrimitives.MultiplyAdd(
                problem.Image(images, index),
                -step,
                problem.Image(residual, view),
                problem.Image(residual, view)
            );
            return 0;
        });
        return Math.Sqrt(squares / problem.CountedRays);
    }

    private static double Squares(ReadOnlySpan<float> values)
    {
        var sum = 0.0;
        foreach (double value in values)
            sum += value * value;
        return sum;
    }

    /// <summary>
    /// Sums a function of (images, index among them, view) over the images of A p, which are recomputed if not kept.
    /// </summary>
    private double OverProjectedDirection(Workers workers, Func<float[], int, int, double> visit)
    {
        var sum = 0.0;
        foreach (var (first, chunk) in Problem.Chunks(views))
        {
            var (images, offset) = projectedDirection is null ? (problem.Chunk, 0) : (projectedDirection, first);
            if (projectedDirection is null)
                problem.Projector.Forward(direction, chunk, images, workers);
            sum += Problem.Sum(workers, chunk.Length, i => visit(images, offset + i, chunk[i]));
        }

        return sum;
    }
}
