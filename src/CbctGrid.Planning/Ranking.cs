using CbctGrid.Core;

namespace CbctGrid.Planning;

/// <summary>An orbit's score. An infeasible orbit has a score, to compare with, but never a rank.</summary>
internal sealed record Contender(string Name, bool Feasible, Estimate Score);

/// <summary>An orbit's place. Tied orbits share a rank, and the next rank leaves a gap: 1, 1, 3.</summary>
internal sealed record Placing(Contender Contender, int? Rank, IReadOnlyList<string> TiedWith);

internal static class Ranking
{
    /// <summary>
    /// A difference counts once it exceeds this many of its standard errors, which chance does one time in twenty.
    /// </summary>
    public const double StandardErrors = 2;

    public static bool AreTied(Estimate a, Estimate b) =>
        Math.Abs(a.Value - b.Value) <= StandardErrors * double.Hypot(a.Stderr, b.Stderr);

    /// <summary>
    /// Best first, then the infeasible. A group of ties is the best orbit left and those after it that are tied with it.
    /// </summary>
    public static IReadOnlyList<Placing> Rank(IEnumerable<Contender> contenders, bool higherIsBetter)
    {
        var ordered = contenders.OrderBy(contender => higherIsBetter ? -contender.Score.Value : contender.Score.Value).ToArray();
        var feasible = Array.FindAll(ordered, contender => contender.Feasible);
        var placings = new List<Placing>();
        while (placings.Count < feasible.Length)
        {
            var rank = placings.Count + 1;
            var leader = feasible[placings.Count];
            var group = feasible.Skip(placings.Count).TakeWhile(contender => AreTied(leader.Score, contender.Score)).ToArray();
            placings.AddRange(
                group.Select(member => new Placing(
                    member,
                    rank,
                    [.. group.Where(other => other != member).Select(other => other.Name)]
                ))
            );
        }

        return
        [
            .. placings,
            .. ordered.Where(contender => !contender.Feasible).Select(contender => new Placing(contender, null, [])),
        ];
    }
}
