namespace CbctGrid.Planning.Search;

/// <summary>One score's part in an objective.</summary>
/// <param name="Score">Its place among the scores.</param>
/// <param name="HigherIsBetter">Which way it counts.</param>
/// <param name="Weight">In a weighted mix.</param>
/// <param name="Target">The value that counts as 1.</param>
internal sealed record Goal(int Score, bool HigherIsBetter, double Weight, double Target);

/// <summary>A range that a score must stay in.</summary>
internal sealed record Cap(string Name, int Score, double Min, double Max)
{
    /// <summary>By how much the scores miss it, relative to the limit.</summary>
    public double Breach(double[] scores) =>
        scores[Score] > Max ? (scores[Score] - Max) / (Math.Abs(Max) + 1e-9)
        : scores[Score] < Min ? (Min - scores[Score]) / (Math.Abs(Min) + 1e-9)
        : 0;
}

/// <summary>What a search maximises: the weighted sum of some scores, or the one that is furthest from its target.</summary>
internal sealed record Objective(IReadOnlyList<Goal> Goals, bool WorstCase, IReadOnlyList<Cap> Caps)
{
    public double Value(double[] scores) =>
        WorstCase
            ? Goals.Min(goal =>
                goal.HigherIsBetter ? scores[goal.Score] / goal.Target : goal.Target / (scores[goal.Score] + 1e-12)
            )
            : Goals.Sum(goal => (goal.HigherIsBetter ? 1 : -1) * goal.Weight * scores[goal.Score] / goal.Target);
}
