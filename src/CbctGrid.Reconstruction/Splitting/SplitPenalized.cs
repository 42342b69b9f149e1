using System.Numerics.Tensors;
using CbctGrid.Core.Threading;
using CbctGrid.Projection.Projectors;
using CbctGrid.Reconstruction.Iterative;
using CbctGrid.Reconstruction.Nested;
using CbctGrid.Reconstruction.Solving;

namespace CbctGrid.Reconstruction.Splitting;

/// <summary>
/// <see cref="PenalizedSolver"/> with one round for each subset that finds the curvature, and then one for each update. Its arrays
/// are the image, the lookahead if there is momentum, and the curvature.
/// </summary>
internal sealed class SplitPenalized(SplitProblem problem) : SplitSolver(problem)
{
    public override long Rounds => (Problem.Settings.Iterations + 1L) * Subsets;

    public override int Arrays => Problem.Settings.Momentum ? 3 : 2;

    public override long UpdateBytes => base.UpdateBytes + (StartsRoughly ? RoughStart.WorkingBytes : 0);

    private int Subsets => Problem.Subsets.Length;

    private int Lookahead => Arrays - 2;

    private NestedGrid? Nest => Problem.Projector.Nested?.Nest;

    private bool StartsRoughly => RoughStart.Suits(Problem.Settings, Nest);

    public override Round RoundAt(int index) =>
        new(index, index % Subsets) { EndsIteration = index >= Subsets && (index + 1) % Subsets == 0 };

    public override float[]? Projected(Round round, Progress progress, Func<int, float[]> array) =>
        round.Index < Subsets ? StepsOf(progress).Paces() : array(Lookahead);

    public override ViewWeigher Weigher(Round round, Progress progress)
    {
        var steps = StepsOf(progress);
        if (round.Index >= Subsets)
            return (view, computed, measured) => steps.Differentiate(view, computed, measured, round.Index - Subsets);
        return (view, lengths, measured) =>
        {
            steps.WeighLengths(view, lengths, measured);
            return 0;
        };
    }

    protected override float[]? FirstImage(float[]? given, ViewReader measured, Workers workers) =>
        StartsRoughly && !given.AsSpan().ContainsAnyExcept(0f) ? RoughStart.Of(Nest!, Problem.Scan, measured, workers) : given;

    protected override Progress Prepare(float[][] arrays, ViewReader measured)
    {
        arrays[0].CopyTo(arrays[Lookahead], 0);
        var (settings, grid, scan, _, _) = Problem;
        var image = new float[scan.Detector.Pixels];
        float LineIntegral(int view, int pixel)
        {
            measured(view, image);
            return image[pixel];
        }

        return new([])
        {
            Beta = settings.Beta ?? Penalty.MildBeta(grid, Penalty.WeightPerArea(settings, grid.Center(), scan, LineIntegral)),
        };
    }

    protected override Progress Update(Round round, Progress progress, float[][] arrays, RoundSums sums, Workers workers)
    {
        var steps = StepsOf(progress);
        var curvature = arrays[^1];
        if (round.Index < Subsets)
        {
            TensorPrimitives.Max(curvature, sums.Backprojection, curvature);
            if (round.Index == Subsets - 1)
                steps.FinishCurvature(curvature, steps.Paces());
            return progress;
        }

        var gradient = Slab.Whole(Problem.Projector.Unknowns, sums.Backprojection);
        steps.Update(new(arrays[0], arrays[Lookahead], curvature), gradient, round.Index - Subsets, workers);
        return progress with { Squares = progress.Squares + sums.Squares.Sum() };
    }

    private PenalizedSteps StepsOf(Progress progress) =>
        new(Problem.Settings with { Beta = progress.Beta }, Problem.Projector.Unknowns, Nest, Subsets);
}
