using System.Globalization;
using CbctGrid.Specs;

namespace CbctGrid.Studies.Tests.Keys;

/// <summary>Makes studies that each differ from one in a single value.</summary>
internal static class KeyChanges
{
    /// <summary>The words of one kind. A key that holds one of them is given each of the others.</summary>
    private static readonly string[][] Words =
    [
        ["true", "false"],
        ["water", "cortical-bone", "adipose"],
        ["Al", "Cu"],
        ["air", "vacuum"],
        ["ideal", "counting", "csi"],
        ["quadratic", "huber"],
        ["ramp", "hann", "shepp-logan"],
        ["collision", "track-length"],
        ["keep", "remove", "patient"],
        ["head-first-supine", "head-first-prone"],
        ["weighted", "worst-case"],
        ["sirt", "sart"],
    ];

    /// <summary>For each value, its path and the texts to try in turn, since a key's limits may refuse some.</summary>
    public static IEnumerable<(string Key, string[] Studies)> Of(string study)
    {
        var tree = YamlTree.Parse(study, "study");
        string With(string[] path, string value) =>
            SpecWriter.Write(KeyPaths.Set(tree, path, new YamlScalar(1, value), new("study")));
        return Leaves(tree, [])
            .Select(leaf => (string.Join('.', leaf.Path), Others(leaf.Text).Select(other => With(leaf.Path, other)).ToArray()));
    }

    private static IEnumerable<(string[] Path, string Text)> Leaves(YamlValue value, string[] path) =>
        value switch
        {
            YamlMap map => map.Entries.SelectMany(entry => Leaves(entry.Value, [.. path, entry.Key])),
            YamlList list => list.Items.SelectMany((item, index) => Leaves(item, [.. path, $"{index}"])),
            _ => [(path, ((YamlScalar)value).Text!)],
        };

    private static IEnumerable<string> Others(string text)
    {
        if (!double.TryParse(text, CultureInfo.InvariantCulture, out var number))
            return Words.Where(kind => kind.Contains(text)).SelectMany(kind => kind.Except([text])).DefaultIfEmpty(text + "2");
        double[] others =
            number == 0 ? [2, 1, 0.3] : [1.25 * number, Math.Ceiling(1.25 * number), 0.75 * number, Math.Floor(0.75 * number)];
        return others.Select(other => other.ToString(CultureInfo.InvariantCulture));
    }
}
