using CbctGrid.Core;
using CbctGrid.Core.Words;
using CbctGrid.Pipeline.Comparisons;
using CbctGrid.Planning;
using CbctGrid.Results;
using CbctGrid.Search.Tasks;

namespace CbctGrid.Search.Searches;

/// <summary>Where a later stage of a search does not bear out an earlier one.</summary>
internal static class FinalistDoubts
{
    /// <summary>The prediction is known to be off by up to a quarter beside metal.</summary>
    private const double MaxPredictionError = 0.3;

    /// <summary>A sentence if a feasible finalist does as well as the winner, or better, once scatter is simulated.</summary>
    public static string? Unconfirmed(Comparison results)
    {
        if (results is not { Ranked: [{ Rank: 1 } winner, ..], RankBy: { } metric })
            return null;
        Estimate? Confirmed(OrbitResult orbit) => orbit.Find(MetricKeys.Confirmed + metric.Key);
        double Merit(Estimate score) => metric.Merit(score).Value;

        var rival = results
            .Orbits.Where(orbit => orbit.Name != winner.Name && orbit.Plan.Feasible && Confirmed(orbit) is not null)
            .MaxBy(orbit => Merit(Confirmed(orbit)!.Value));
        if (rival is null || Confirmed(winner) is not { } own || Confirmed(rival) is not { } other)
            return null;
        var scores = $"({Quantities.WithError(other)} against {Quantities.WithError(own)})";
        return Ranking.AreTied(own, other) ? $"With scatter, {rival.Name} is tied with {winner.Name} {scores}."
            : Merit(other) > Merit(own) ? $"With scatter, {rival.Name} is better than {winner.Name} {scores}."
            : null;
    }

    /// <summary>A warning if the scores that a search went by are far from what was then measured.</summary>
    public static string? Mispredicted(Comparison results)
    {
        var missed = Agreement
            .Pairs(results)
            .Where(pair =>
                Math.Abs(pair.Measured.Value - pair.Predicted)
                > MaxPredictionError * pair.Predicted + Ranking.StandardErrors * pair.Measured.Stderr
            )
            .Select(pair =>
                $"{pair.Orbit} has {Quantities.WithError(pair.Measured)} for a predicted {Quantities.Rounded(pair.Predicted, 3)}"
            );
        return missed.FirstOrDefault() is { } first
            ? $"The search went by a detectability that the measurement does not bear out: {first}. It may have passed over "
                + "better orbits. Use more reconstruct.iterations, or a higher 'keep' so that more candidates are measured."
            : null;
    }
}
