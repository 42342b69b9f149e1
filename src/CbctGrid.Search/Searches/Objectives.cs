using CbctGrid.Core;
using CbctGrid.Formats;
using CbctGrid.Pipeline.Keys;
using CbctGrid.Planning.Search;
using CbctGrid.Results;
using CbctGrid.Search.Tasks;
using CbctGrid.Specs;

namespace CbctGrid.Search.Searches;

/// <summary>Turns the keys <c>objective</c>, <c>combine</c> and <c>limits</c> into the terms of the numerics.</summary>
internal static class Objectives
{
    /// <param name="search">Holds those keys.</param>
    /// <param name="scores">What each of a candidate's scores is.</param>
    /// <param name="place">Of the key <c>search</c>.</param>
    public static Objective Of(SearchSpec search, List<Metric> scores, YamlLocation place)
    {
        var goals = new List<Goal>();
        foreach (var (index, goal) in search.Objective.Index())
        {
            var score = Find(goal.Score, scores, place["objective"][index]);
            goals.Add(new(score, scores[score].HigherIsBetter, goal.Weight, goal.Target));
        }

        var caps = new List<Cap>();
        foreach (var (index, cap) in search.Limits.Index())
        {
            var at = place["limits"][index];
            if (cap is { Min: null, Max: null } || cap.Min > cap.Max)
                throw at.Error("give min, max, or both with min below max.");
            caps.Add(
                new(
                    $"{cap.Score} is outside its limits",
                    Find(cap.Score, scores, at),
                    cap.Min ?? double.NegativeInfinity,
                    cap.Max ?? double.PositiveInfinity
                )
            );
        }

        return new([.. goals], search.Combine == Combination.WorstCase, [.. caps]);
    }

    private static int Find(string name, List<Metric> scores, YamlLocation place)
    {
        var index = scores.FindIndex(metric =>
            metric.IsCalled(name) || Spoken(metric.Key).Equals(name, StringComparison.OrdinalIgnoreCase)
        );
        if (index >= 0)
            return index;
        var nearest = Spelling.Nearest(name, scores.Select(metric => Spoken(metric.ShortName)));
        throw place["score"].Error($"{InputFile.Quote(name)} is not a score of this search. The nearest is '{nearest}'.");
    }

    /// <summary>All of a search's scores are predicted, so a user need not say so.</summary>
    private static string Spoken(string name) =>
        name.StartsWith(TaskMetrics.Predicted, StringComparison.Ordinal) ? name["predicted_".Length..] : name;
}
