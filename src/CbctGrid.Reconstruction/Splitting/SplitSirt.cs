using CbctGrid.Core.Threading;
using CbctGrid.Reconstruction.Iterative;
using CbctGrid.Reconstruction.Solving;

namespace CbctGrid.Reconstruction.Splitting;

/// <summary><see cref="Sirt"/> with one round for each update.</summary>
internal sealed class SplitSirt(SplitProblem problem) : SplitSolver(problem)
{
    public override long Rounds => (long)Problem.Settings.Iterations * Subsets;

    public override int Arrays => 1;

    public override bool Normalizes => true;

    private int Subsets => Problem.Subsets.Length;

    private SirtRule Rule => SirtRule.Of(Problem.Settings, Problem.Projector.Unknowns);

    public override Round RoundAt(int index) => new(index, index % Subsets) { EndsIteration = (index + 1) % Subsets == 0 };

    public override float[] Projected(Round round, Progress progress, Func<int, float[]> array) => array(0);

    public override ViewWeigher Weigher(Round round, Progress progress)
    {
        var rule = Rule;
        return (_, computed, given) => Sirt.Weigh(rule, computed, given[..computed.Length], given[computed.Length..]);
    }

    protected override Progress Update(Round round, Progress progress, float[][] arrays, RoundSums sums, Workers workers)
    {
        Sirt.Update(Rule, arrays[0], sums.Backprojection, sums.Coverage);
        return progress with { Squares = progress.Squares + sums.SquaresByChunks() };
    }
}
