using System.Numerics.Tensors;
using CbctGrid.Core.Threading;
using CbctGrid.Core.Volumes;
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

    public static double Squares(ReadOnlySpan<float> values)
    {
        var sum = 0.0;
        foreach (double value in values)
            sum += value * value;
        return sum;
    }

    /// <summary>Makes the next direction p from the gradient g and |last g|, and returns |g|.</summary>
    public static float Turn(VoxelGrid grid, float[] direction, float[] gradient, float lastNorm, Workers workers)
    {
        var plane = grid.Nx * grid.Ny;
        var norm = (float)Math.Sqrt(Problem.Sum(workers, grid.Nz, z => Squares(gradient.AsSpan(z * plane, plane))));
        var keep = lastNorm > 0 ? MathF.Pow(norm / lastNorm, 2) : 0;
        TensorPrimitives.MultiplyAdd(direction, keep, gradient, direction);
        return norm;
    }

    /// <summary>Moves the volume along the direction, from |g| and |A p|^2, and returns the step a.</summary>
    public static float Move(float[] volume, float[] direction, float norm, double curvature)
    {
        var step = curvature > 0 ? (float)((double)norm * norm / curvature) : 0;
        TensorPrimitives.MultiplyAdd(direction, step, volume, volume);
        return step;
    }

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
        var norm = Turn(problem.Grid, direction, gradient, lastGradientNorm[0], workers);
        lastGradientNorm[0] = norm;

        if (projectedDirection is not null)
            problem.Projector.Forward(direction, views, projectedDirection, workers);
        var curvature = OverProjectedDirection(workers, (images, index, _) => Squares(problem.Image(images, index)));
        var step = Move(Volume, direction, norm, curvature);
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
