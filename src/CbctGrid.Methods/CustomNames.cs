using System.Text.RegularExpressions;
using CbctGrid.Core;
using CbctGrid.Formats;

namespace CbctGrid.Methods;

/// <summary>Keeps the names that users' own methods choose to what every file, flag and page can hold.</summary>
internal static partial class CustomNames
{
    public static void CheckWord(string name, string kind)
    {
        if (!Word().IsMatch(name))
            throw new InputException(
                $"{InputFile.Quote(name)} cannot name {kind}. Use up to 40 lower-case letters, digits and -, with a letter first."
            );
    }

    /// <param name="keys">Of one method's metrics or parameters.</param>
    /// <param name="isTaken">Whether a key means something else already.</param>
    /// <param name="owner">The method's name.</param>
    public static void CheckKeys(IEnumerable<string> keys, Func<string, bool> isTaken, string owner)
    {
        var seen = new HashSet<string>();
        foreach (var key in keys)
        {
            if (!Key().IsMatch(key))
                throw new InputException(
                    $"{owner}: {InputFile.Quote(key)} cannot be a key. Use up to 40 lower-case letters, digits and _, with a letter first."
                );
            if (!seen.Add(key) || isTaken(key))
                throw new InputException($"{owner}: the key '{key}' is taken already. Choose another.");
        }
    }

    [GeneratedRegex(@"^[a-z][a-z0-9-]{0,39}\z")]
    private static partial Regex Word();

    [GeneratedRegex(@"^[a-z][a-z0-9_]{0,39}\z")]
    private static partial Regex Key();
}
