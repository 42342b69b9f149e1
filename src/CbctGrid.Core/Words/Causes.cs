using System.Text.RegularExpressions;

namespace CbctGrid.Core.Words;

/// <summary>A warning about one thing.</summary>
/// <param name="Subject">The key or the orbit that it is about.</param>
/// <param name="Cause">What is wrong. Two causes that differ only in their figures are the same.</param>
/// <param name="Text">For people.</param>
internal sealed record Remark(string Subject, string Cause, string Text);

/// <summary>Gives one warning for one cause, however many orbits or variants share it.</summary>
internal static partial class Causes
{
    private const int MaxNames = 4;

    /// <param name="remarks">In the order in which they came up.</param>
    /// <param name="word">Words a cause, from its first remark and the other subjects that have it.</param>
    public static string[] Join(IEnumerable<Remark> remarks, Func<Remark, string[], string> word) =>
        [
            .. remarks
                .GroupBy(remark => Figures().Replace(remark.Cause, "0"))
                .Select(same => word(same.First(), [.. same.Select(remark => remark.Subject).Distinct().Skip(1)])),
        ];

    public static string Names(IReadOnlyList<string> names) =>
        Quantities.List(names.Count <= MaxNames ? names : [.. names.Take(MaxNames - 1), $"{names.Count - MaxNames + 1} more"]);

    [GeneratedRegex(@"-?\d[\d.,]*(e-?\d+)?")]
    private static partial Regex Figures();
}
