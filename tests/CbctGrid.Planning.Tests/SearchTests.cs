using CbctGrid.Planning.Search;

namespace CbctGrid.Planning.Tests;

public class SearchTests
{
    /// <summary>
    /// Rosenbrock's valley in 8 dimensions takes CMA-ES some thousands of points, and a search without adaptation far more.
    /// </summary>
    [Fact]
    public void The_strategy_follows_a_curved_valley_to_its_minimum()
    {
        static double Rosenbrock(double[] x) =>
            x.Zip(x.Skip(1), (a, b) => 100 * Math.Pow(b - a * a, 2) + Math.Pow(1 - a, 2)).Sum();
        var state = CmaEs.Start(new double[8], 0.3);
        while (state.Generation < 450)
            state = state.Next([.. state.Sample(16, new(1, state.Generation)).OrderBy(Rosenbrock)]);
        Assert.All(state.Mean, x => Assert.Equal(1, x, 1e-4));
    }

    [Fact]
    public void Merged_screenings_keep_the_best_the_front_and_the_counts_of_the_whole()
    {
        static Candidate Of(double dose, double seen, double breach = 0) => new([dose], [dose, seen], seen, [0, breach]);
        static Screening Screen(params Candidate[] some) => Screening.Of(some, scores => new(scores[0], scores[1]));
        var all = Screening.Merge([
            Screen(Of(1, 1), Of(3, 2), Of(0.5, 9, breach: 0.1)),
            Screen(Of(2, 2.5), Of(4, 3), new([7], [], 0, [0.01, 0])),
        ]);
        Assert.Equal((6, 4), (all.Count, all.Feasible));
        Assert.Equal([1, 1], all.RuledOut);
        Assert.Equal([new(1, 1), new(2, 2.5), new(4, 3)], all.Front);
        Assert.Equal([4, 2, 3, 1, 0.5, 7], all.Best.Select(candidate => candidate.Point[0]));
    }

    [Fact]
    public void An_objective_counts_each_score_in_its_own_direction()
    {
        Goal[] goals = [new(0, true, 2, 4), new(1, false, 1, 10)];
        Assert.Equal(2 * 6 / 4.0 - 20 / 10.0, new Objective(goals, false, []).Value([6, 20]));
        Assert.Equal(10 / 20.0, new Objective(goals, true, []).Value([6, 20]), 1e-9);
        Assert.Equal(0.25, new Cap("", 1, 0, 16).Breach([6, 20]), 1e-9);
    }
}
