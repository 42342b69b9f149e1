using System.Text.RegularExpressions;
using CbctGrid.Formats;
using CbctGrid.Specs;

namespace CbctGrid.Pipeline.Keys;

internal static partial class FolderNames
{
    /// <summary>Whether a name can be that of a folder on every system.</summary>
    public static bool IsFit(string name) => FolderName().IsMatch(name) && !WindowsDevice().IsMatch(name);

    /// <summary>Refuses names in a list that cannot all become files or folders.</summary>
    public static void Check(IEnumerable<string> names, YamlLocation place, string what)
    {
        var taken = new HashSet<string>(StringComparer.OrdinalIgnoreCase);
        var mistakes = new Mistakes();
        foreach (var (index, name) in names.Index())
        {
            if (!IsFit(name))
            {
                mistakes.Add(
                    place[index]
                        ["name"]
                        .Error(
                            $"{InputFile.Quote(name)} cannot name a folder on every system. "
                                + "Use up to 64 letters, digits, spaces and . _ - + ( ), and start with a letter or digit."
                        )
                );
            }
            else if (!taken.Add(name))
                mistakes.Add(place[index]["name"].Error($"another {what} is called '{name}' already. Rename one."));
        }

        mistakes.ThrowIfAny();
    }

    [GeneratedRegex(@"^[\p{L}\p{N}][\p{L}\p{M}\p{N} ._+()°-]{0,63}(?<![ .])\z")]
    private static partial Regex FolderName();

    [GeneratedRegex(@"^(con|prn|aux|nul|com\d|lpt\d)(\.|\z)", RegexOptions.IgnoreCase)]
    private static partial Regex WindowsDevice();
}
