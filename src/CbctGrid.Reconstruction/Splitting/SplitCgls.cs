using System.Numerics.Tensors;
using CbctGrid.Core.Threading;
using CbctGrid.Reconstruction.Iterative;

namespace CbctGrid.Reconstruction.Splitting;

/// <summary>
/// <see cref="Cgls"/> with two rounds for each iteration. The residual r stays with the views, and is handed from round to round.
/// <code>
///          a view's images                      the unknowns
/// even     r = y - A x, later r = r - a A p     p from the backprojection of r
/// odd      A p, and r again                     x = x + a p
/// </code>
/// </summary>
internal sealed class SplitCgls(SplitProblem problem) : SplitSolver(problem)
{
    private const int Image = 0;
    private const int Direction = 1;

    public override long Rounds => 2L * Problem.Settings.Iterations;

    public override int Arrays => 2;

    public override Round RoundAt(int index) =>
        index % 2 == 0
            ? new(index, 0) { Projects = index == 0, Continues = index > 0 }
            : new(index, 0)
            {
                Continues = true,
                Images = 2,
                Backprojects = false,
                EndsIteration = true,
            };

    public override float[] Projected(Round round, Progress progress, Func<int, float[]> array) =>
        array(round.EndsIteration ? Direction : Image);

    public override ViewWeigher Weigher(Round round, Progress progress)
    {
        var pixels = Problem.Projector.Pixels;
        return (_, images, given) =>
        {
            if (round.EndsIteration)
                given.CopyTo(images[pixels..]);
            else if (round.Continues)
                TensorPrimitives.MultiplyAdd(given[..pixels], -progress.Step, given[pixels..], images);
            else
                TensorPrimitives.Subtract(given, images, images);
            return Cgls.Squares(images[..pixels]);
        };
    }

    protected override Progress Update(Round round, Progress progress, float[][] arrays, RoundSums sums, Workers workers)
    {
        if (round.EndsIteration)
            return progress with
            {
                Step = Cgls.Move(arrays[Image], arrays[Direction], progress.GradientNorm, sums.SquaresByChunks()),
            };
        var norm = Cgls.Turn(Problem.Projector.Unknowns, arrays[Direction], sums.Backprojection, progress.GradientNorm, workers);
        return progress with { Squares = sums.Squares.Sum(), GradientNorm = norm };
    }
}
