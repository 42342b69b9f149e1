namespace CbctGrid.Planning.Search;

/// <summary>An orbit that has been scored.</summary>
/// <param name="Point">Its parameters within its family.</param>
/// <param name="Scores">Empty if the arm cannot drive it.</param>
/// <param name="Value">Of the objective.</param>
/// <param name="Breaches">How far it breaks each rule; 0 for one that it keeps.</param>
internal sealed record Candidate(double[] Point, double[] Scores, double Value, double[] Breaches)
{
    public bool IsFeasible() => Array.TrueForAll(Breaches, breach => breach == 0);

    /// <summary>
    /// The feasible by their value, then those that only miss a cap, then the rest; these by how nearly they are feasible.
    /// </summary>
    public static IEnumerable<Candidate> BestFirst(IEnumerable<Candidate> candidates) =>
        candidates
            .OrderBy(each => each.Scores.Length == 0)
            .ThenBy(each => each.Breaches.Sum())
            .ThenByDescending(each => each.Value);
}

/// <summary>A feasible orbit's detectability and dose at the study's own exposure.</summary>
internal readonly record struct Tradeoff(double Dose, double Detectability);

/// <summary>What is kept of any number of candidates. Its size does not grow with them.</summary>
/// <param name="Count">How many were scored.</param>
/// <param name="Feasible">How many keep every rule.</param>
/// <param name="RuledOut">For each rule, how many break it.</param>
/// <param name="Best">Best first, feasible or not.</param>
/// <param name="Front">Those that no other beats in both dose and detectability, by rising dose.</param>
/// <param name="Cloud">The first feasible ones, to show beside the front.</param>
internal sealed record Screening(long Count, long Feasible, long[] RuledOut, Candidate[] Best, Tradeoff[] Front, Tradeoff[] Cloud)
{
    public const int MaxKept = 32;

    private const int CloudSize = 200;

    public static Screening Of(IReadOnlyList<Candidate> candidates, Func<double[], Tradeoff> tradeoff)
    {
        var feasible = candidates.Where(each => each.IsFeasible()).Select(each => tradeoff(each.Scores)).ToArray();
        return new(
            candidates.Count,
            feasible.Length,
            [.. candidates[0].Breaches.Select((_, rule) => candidates.LongCount(each => each.Breaches[rule] > 0))],
            [.. Candidate.BestFirst(candidates).Take(MaxKept)],
            FrontOf(feasible),
            [.. feasible.Take(CloudSize)]
        );
    }

    public static Screening Merge(IEnumerable<Screening> parts) =>
        parts.Aggregate(
            (a, b) =>
                new(
                    a.Count + b.Count,
                    a.Feasible + b.Feasible,
                    [.. a.RuledOut.Zip(b.RuledOut, (x, y) => x + y)],
                    [.. Candidate.BestFirst([.. a.Best, .. b.Best]).Take(MaxKept)],
                    FrontOf([.. a.Front, .. b.Front]),
                    [.. a.Cloud.Concat(b.Cloud).Take(CloudSize)]
                )
        );

    private static Tradeoff[] FrontOf(IEnumerable<Tradeoff> points)
    {
        var front = new List<Tradeoff>();
        foreach (var point in points.OrderBy(each => each.Dose).ThenByDescending(each => each.Detectability))
        {
            if (front.Count == 0 || point.Detectability > front[^1].Detectability)
                front.Add(point);
        }

        return [.. front];
    }
}
