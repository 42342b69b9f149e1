using CbctGrid.Core;
using CbctGrid.Methods.Measures;
using CbctGrid.Pipeline.Comparisons;
using CbctGrid.Planning;
using CbctGrid.Quality;
using CbctGrid.Quality.Resolution;

namespace CbctGrid.Studies.Composition;

/// <summary>How one orbit's resolution differs between two engines, averaged over the wires.</summary>
/// <param name="MtfPercent">The mean percentage error of the other engine's MTF against the first engine's.</param>
/// <param name="LsfPercent">The largest difference between the line spread functions, against the first engine's peak.</param>
internal sealed record ResolutionDifference(Estimate MtfPercent, double LsfPercent);

/// <summary>A study's results from one of its further engines, beside those from its first.</summary>
internal sealed record EngineComparison(string Name, Comparison Results, Comparison First)
{
    public string FirstName => First.Spec.Simulate.Engine[0];

    /// <summary>
    /// False if the engines clearly order some pair of orbits, blocked or not, in opposite ways. Null without a pair to order.
    /// </summary>
    public bool? RankingsAgree => Pairs().Any() ? !Pairs().Any(pair => pair.First * pair.Other < 0) : null;

    public string Verdict()
    {
        var engines = $"{FirstName} and {Name}";
        if (RankingsAgree is null)
            return $"The engines {engines} have no ranking to compare.";
        var by = First.RankBy!.Title;
        if (Pairs().FirstOrDefault(pair => pair.First * pair.Other < 0) is { A: not null } swapped)
            return $"The rankings of {engines} by {by} disagree: they put {swapped.A} and {swapped.B} in opposite order.";
        return Pairs().FirstOrDefault(pair => pair.First != pair.Other) is { A: not null } tied
            ? $"The rankings of {engines} by {by} agree within their errors: "
                + $"only {(tied.First != 0 ? FirstName : Name)} tells {tied.A} from {tied.B}."
            : $"The rankings of {engines} by {by} agree.";
    }

    /// <summary>Null unless both engines measured the orbit's MTF.</summary>
    public ResolutionDifference? Resolution(int orbit)
    {
        (Curve First, Curve Other)[] Both(string prefix) =>
            [
                .. from curve in First.Orbits[orbit].Findings.Curves
                where
                    curve.Key.StartsWith(prefix, StringComparison.Ordinal)
                    && Results.Orbits[orbit].Findings.Curves.ContainsKey(curve.Key)
                select (curve.Value, Results.Orbits[orbit].Findings.Curves[curve.Key]),
            ];
        return Both(MtfStep.MtfCurve) is not { Length: > 0 } mtfs
            ? null
            : new(
                Estimate.Mean([.. mtfs.Select(pair => WireMtf.MeanPercentageError(pair.Other, pair.First))]),
                Both(MtfStep.LsfCurve)
                    .Average(pair =>
                        100
                        * pair.First.X.Select((x, i) => Math.Abs(At(pair.Other, x) - pair.First.Y[i])).Max()
                        / pair.First.Y.Max()
                    )
            );
    }

    private static double At(Curve curve, double x) =>
        Array.FindIndex(curve.X, known => known >= x) is > 0 and var above
            ? double.Lerp(curve.Y[above - 1], curve.Y[above], (x - curve.X[above - 1]) / (curve.X[above] - curve.X[above - 1]))
            : 0;

    /// <summary>For each pair of orbits that both engines scored, the sign of the difference in each, or 0 for a tie.</summary>
    private IEnumerable<(string A, string B, int First, int Other)> Pairs()
    {
        static int? Order(Comparison results, int a, int b) =>
            (results.Merit(results.Orbits[a]), results.Merit(results.Orbits[b])) is ({ } x, { } y)
                ? Ranking.AreTied(x, y)
                    ? 0
                    : Math.Sign(x.Value - y.Value)
                : null;
        return from a in Enumerable.Range(0, First.Orbits.Count)
            from b in Enumerable.Range(a + 1, First.Orbits.Count - a - 1)
            let first = Order(First, a, b)
            let other = Order(Results, a, b)
            where first is not null && other is not null
            select (First.Orbits[a].Name, First.Orbits[b].Name, first.Value, other.Value);
    }
}
