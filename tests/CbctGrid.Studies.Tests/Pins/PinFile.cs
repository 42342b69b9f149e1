using System.Text.Json;
using System.Text.RegularExpressions;

namespace CbctGrid.Studies.Tests.Pins;

/// <summary>The file that holds one study's pins.</summary>
internal sealed partial class PinFile(string path)
{
    public const string RenewVariable = "CBCTGRID_RENEW_PINS";

    private static readonly JsonSerializerOptions Json = new()
    {
        PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower,
        WriteIndented = true,
        NewLine = "\n",
    };

    public static PinFile Of(PinnedStudy study) =>
        new(Repository.PathOf($"tests/CbctGrid.Studies.Tests/Pins/Results/{study.Name}.json"));

    public Pin[] Read() => File.Exists(path) ? JsonSerializer.Deserialize<Pin[]>(File.ReadAllText(path), Json)! : [];

    /// <summary>Fails unless these steps are the pinned ones, and give what they gave.</summary>
    public void Check(Pin[] current)
    {
        RefuseChangedResults(current);
        var pinned = Read();
        var unmatched = current
            .ExceptBy(pinned.Select(pin => pin.Key), pin => pin.Key)
            .Concat(pinned.ExceptBy(current.Select(pin => pin.Key), pin => pin.Key))
            .Select(pin => pin.Kind)
            .Distinct()
            .ToArray();
        Assert.True(
            unmatched.Length == 0,
            $"The keys of {string.Join(", ", unmatched)} are not those in {Path.GetFileName(path)}. "
                + "Users' stored results of these will be computed again. "
                + $"If that is meant, run this test with {RenewVariable}=1 and commit the pins."
        );
    }

    /// <summary>Pins new keys, and drops those that are gone. Other pins stay, so that they cannot drift.</summary>
    /// <param name="current">What the steps give now.</param>
    /// <param name="complete">Adds the noise to them. It is slow, and is called only if a key is new.</param>
    public void Renew(Pin[] current, Func<Pin[], Pin[]> complete)
    {
        RefuseChangedResults(current);
        var pinned = Read().ToDictionary(pin => pin.Key);
        var completed = current.All(pin => pinned.ContainsKey(pin.Key)) ? current : complete(current);
        var text = JsonSerializer.Serialize(completed.Select(pin => pinned.GetValueOrDefault(pin.Key, pin)), Json);
        Directory.CreateDirectory(Path.GetDirectoryName(path)!);
        File.WriteAllText(path, MomentsObject().Replace(text, moments => Whitespace().Replace(moments.Value, " ")) + "\n");
    }

    private void RefuseChangedResults(Pin[] current)
    {
        var differences = Read()
            .Join(current, pin => pin.Key, pin => pin.Key, (pinned, found) => pinned.Differences(found))
            .SelectMany(lines => lines)
            .ToArray();
        Assert.True(
            differences.Length == 0,
            "A step gives another result under the same key, so users would be served stale results. Undo the change, or raise "
                + $"the step's number in AlgorithmVersions and then run this test with {RenewVariable}=1.\n"
                + string.Join('\n', differences)
        );
    }

    /// <summary>Each is put on one line.</summary>
    [GeneratedRegex("""\{\s+"count":[^{}]*\}""")]
    private static partial Regex MomentsObject();

    [GeneratedRegex(@"\s+")]
    private static partial Regex Whitespace();
}
