using System.Text.Json.Nodes;
using CbctGrid.Formats;

namespace CbctGrid.Cli.Tests.Released;

/// <summary>Compares what this build writes with what the release wrote.</summary>
internal static class Kept
{
    /// <summary>The path and kind of each value in a JSON document. The items of a list share one path.</summary>
    public static IEnumerable<string> Fields(JsonNode? node, string path = "") =>
        node switch
        {
            null => [path],
            JsonObject map => map.SelectMany(field => Fields(field.Value, $"{path}.{field.Key}")).Append(path),
            JsonArray list => list.SelectMany(item => Fields(item, $"{path}[]")).Append(path).Distinct(),
            _ when node.AsValue().TryGetValue<bool>(out _) => [path, $"{path}: Boolean"],
            _ => [path, $"{path}: {node.GetValueKind()}"],
        };

    /// <summary>The steps of an activity that were computed for a folder, over all its runs.</summary>
    public static int Steps(string folder, string activity) =>
        (int?)Tool.Results(folder)["provenance"]!["timings"]!["by_activity"]![activity]?["steps"] ?? 0;

    /// <summary>Processors round differently, so the two may differ by a ten-thousandth of the largest value.</summary>
    public static void AssertSameVolume(string released, string current)
    {
        var expected = VolumeFormats.Open(released).Read();
        var actual = VolumeFormats.Open(current).Read();
        var largest = expected.Values.Max(Math.Abs);
        Assert.Equal(expected.Grid, actual.Grid);
        Assert.True(largest > 0);
        Assert.InRange(expected.Values.Zip(actual.Values, (a, b) => Math.Abs(a - b)).Max(), 0, 1e-4 * largest);
    }
}
