using CbctGrid.Core;
using MathNet.Numerics;
using MathNet.Numerics.Distributions;

namespace CbctGrid.Planning.Populations;

/// <summary>One figure of one orbit less that of another, in the patients who have both.</summary>
/// <param name="Differences">One for each of those patients.</param>
/// <param name="OwnError">The standard error of the mean difference that the figures' own errors alone would give.</param>
/// <param name="Better">In how many the first orbit is better by more than the errors, as a ranking decides it.</param>
/// <param name="Tied">In how many the errors cover the difference.</param>
/// <param name="Worse">In how many it is worse.</param>
internal sealed record PairedDifference(Distribution Differences, double OwnError, int Better, int Tied, int Worse)
{
    /// <summary>Of the two-sided paired t-test. Null for one pair, or if every difference is 0.</summary>
    public double? P
    {
        get
        {
            if (Differences.Stderr is not { } stderr || Differences is { Min: 0, Max: 0 })
                return null;
            var t = Differences.Mean / stderr;
            var freedom = Differences.Count - 1;
            return SpecialFunctions.BetaRegularized(freedom / 2.0, 0.5, freedom / (freedom + t * t));
        }
    }

    /// <summary>Of the exact two-sided sign test, which leaves ties out and assumes no distribution. Null if all are tied.</summary>
    public double? SignP =>
        Better + Worse == 0 ? null : Math.Min(1, 2 * Binomial.CDF(0.5, Better + Worse, Math.Min(Better, Worse)));

    /// <summary>Null if no patient has both.</summary>
    /// <param name="first">By patient; null where it has no figure.</param>
    /// <param name="second">For the same patients.</param>
    /// <param name="merit">Turns a figure so that more is better.</param>
    public static PairedDifference? Of(
        IEnumerable<Estimate?> first,
        IEnumerable<Estimate?> second,
        Func<Estimate, Estimate> merit
    )
    {
        var differences = Each(first, second).ToArray();
        if (differences is [])
            return null;
        var outcomes = Pairs(first, second)
            .Select(pair => (First: merit(pair.First), Second: merit(pair.Second)))
            .Select(pair => Ranking.AreTied(pair.First, pair.Second) ? 0 : pair.First.Value.CompareTo(pair.Second.Value))
            .ToArray();
        return new(
            Distribution.Of(differences.Select(difference => difference.Value))!,
            Estimate.Mean(differences).Stderr,
            outcomes.Count(outcome => outcome > 0),
            outcomes.Count(outcome => outcome == 0),
            outcomes.Count(outcome => outcome < 0)
        );
    }

    /// <summary>The difference in each patient who has both figures.</summary>
    public static IEnumerable<Estimate> Each(IEnumerable<Estimate?> first, IEnumerable<Estimate?> second) =>
        Pairs(first, second).Select(pair => Estimate.Sum([pair.First, pair.Second.Scaled(-1)]));

    /// <summary>
    /// Whether the mean differs from 0, with Bonferroni's allowance for several comparisons. A few patients may agree by chance
    /// more closely than their own errors allow, so it must also stand clear of those.
    /// </summary>
    public bool IsClear(long comparisons) =>
        P < Interval.Alpha / comparisons && Math.Abs(Differences.Mean) > Ranking.StandardErrors * OwnError;

    private static IEnumerable<(Estimate First, Estimate Second)> Pairs(
        IEnumerable<Estimate?> first,
        IEnumerable<Estimate?> second
    ) => first.Zip(second).Where(pair => pair is (not null, not null)).Select(pair => (pair.First!.Value, pair.Second!.Value));
}
