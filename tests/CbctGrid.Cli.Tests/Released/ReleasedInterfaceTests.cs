using System.Text.Json.Nodes;
using System.Text.RegularExpressions;

namespace CbctGrid.Cli.Tests.Released;

/// <summary>The commands, flags, fields and file names that users' scripts rely on.</summary>
public sealed partial class ReleasedInterfaceTests : IDisposable
{
    private readonly Scratch scratch = new();

    public static TheoryData<string> Commands => [.. Release.NamesIn("interface/help")];

    public void Dispose() => scratch.Dispose();

    [SlowTheory]
    [MemberData(nameof(Commands))]
    public async Task A_command_keeps_its_arguments_flags_and_choices(string command)
    {
        var released = await File.ReadAllTextAsync(Release.PathOf($"interface/help/{command}.txt"));
        string[] words = command == "cbctgrid" ? [] : command.Split('.');
        var current = (await Tool.Run(scratch.Folder, 0, [.. words, "--help"])).Output;
        Assert.StartsWith(Usage().Match(released).Value, Usage().Match(current).Value);
        Release.AssertKept($"flags of {command}", Flags(released), Flags(current));
    }

    [SlowTheory]
    [InlineData("quality")]
    [InlineData("transport")]
    [InlineData("search")]
    public async Task A_study_keeps_its_files_fields_and_columns(string study)
    {
        await Tool.Run(scratch.Folder, 0, "run", Release.PathOf($"studies/{study}.yaml"), "--out", "out");
        var files = Directory.GetFiles(scratch["out"], "*", SearchOption.AllDirectories);
        Release.AssertKept(
            "files",
            File.ReadLines(Release.PathOf($"fields/{study}/files")).Skip(1),
            files.Select(file => Path.GetRelativePath(scratch["out"], file).Replace('\\', '/'))
        );
        var columns = Columns(Release.PathOf($"fields/{study}/ranking.csv"));
        Release.AssertKept("columns", columns, Columns(scratch["out/ranking.csv"]));

        // Whether there are warnings or ties depends on the values.
        var released = Kept.Fields(JsonNode.Parse(Release.Unzipped($"fields/{study}/results.json.gz")))
            .Where(field => !field.Contains("warnings[]", StringComparison.Ordinal))
            .Where(field => !field.Contains("tied_with[]", StringComparison.Ordinal));
        Release.AssertKept("fields of results.json", released, Kept.Fields(Tool.Results(scratch["out"])));
    }

    private static string[] Columns(string csv) => File.ReadLines(csv).First().Split(',');

    /// <summary>Each name of each flag, whether it takes a value, and each of its choices.</summary>
    private static IEnumerable<string> Flags(string help)
    {
        foreach (Match line in FlagLine().Matches(help))
        {
            var value = line.Groups["value"].Value;
            foreach (var name in line.Groups["names"].Value.Split(", "))
            {
                yield return value == "" ? name : $"{name} VALUE";
                foreach (var choice in value.Contains('|') ? value.Split('|') : [])
                    yield return $"{name} {choice}";
            }
        }
    }

    /// <summary>The command and its arguments, in their order.</summary>
    [GeneratedRegex(@"(?<=Usage:\s+)cbctgrid( [a-z0-9]+| \[?<[^>]+>)*")]
    private static partial Regex Usage();

    [GeneratedRegex(@"(?m)^  (?<names>-[^\s,]+(, -[^\s,]+)*)( <(?<value>[^>]+)>)?")]
    private static partial Regex FlagLine();
}
