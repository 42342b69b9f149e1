namespace CbctGrid.Core;

/// <summary>Suggestions for misspelt names.</summary>
internal static class Spelling
{
    /// <summary>
    /// The known name that needs the fewest edits, ignoring case. A name that merely lacks its unit counts as near.
    /// </summary>
    public static string Nearest(string typed, IEnumerable<string> known)
    {
        var wanted = typed[..Math.Min(typed.Length, 64)].ToLowerInvariant();
        return known.MinBy(name =>
            name.StartsWith(wanted + "_", StringComparison.OrdinalIgnoreCase) ? 0.5 : Edits(wanted, name.ToLowerInvariant())
        ) ?? "";
    }

    private static int Edits(string from, string to)
    {
        var row = Enumerable.Range(0, to.Length + 1).ToArray();
        foreach (var letter in from)
        {
            var diagonal = row[0]++;
            for (var j = 1; j <= to.Length; j++)
            {
                var replaced = diagonal + (letter == to[j - 1] ? 0 : 1);
                diagonal = row[j];
                row[j] = Math.Min(replaced, Math.Min(row[j], row[j - 1]) + 1);
            }
        }

        return row[^1];
    }
}
