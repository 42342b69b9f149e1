namespace CbctGrid.Benchmarks.Workloads;

/// <summary>One tool on one study: its <c>check</c>, its <c>run</c> into an empty folder, and the same run again.</summary>
/// <param name="Check">What the check itself took.</param>
/// <param name="Forecast">What the check expects of the run.</param>
/// <param name="Run">The first run.</param>
/// <param name="Again">The second run, which finds every result stored.</param>
/// <param name="DiskBytes">The output folder, with its store, after the first run.</param>
internal sealed record Trial(Usage Check, Forecast Forecast, Usage Run, Usage Again, double DiskBytes)
{
    /// <summary>The tools take turns for some rounds, and each keeps its fastest time for each command.</summary>
    public static Trial[] Of(IReadOnlyList<(Tool Tool, string Study)> entries, int rounds)
    {
        var best = entries.Select(entry => Of(entry.Tool, entry.Study)).ToArray();
        for (var round = 1; round < rounds; round++)
        {
            foreach (var (index, (tool, study)) in entries.Index())
                best[index] = best[index].Or(Of(tool, study));
        }

        return best;
    }

    private static Trial Of(Tool tool, string study)
    {
        var output = Directory.CreateDirectory(Path.ChangeExtension(study, "out"));
        try
        {
            var (check, forecast) = tool.Check(study);
            var run = tool.Run(study, output.FullName);
            var disk = output.EnumerateFiles("*", SearchOption.AllDirectories).Sum(file => file.Length);
            return new(check, forecast, run, tool.Run(study, output.FullName), disk);
        }
        finally
        {
            output.Delete(recursive: true);
        }
    }

    private static Usage Faster(Usage one, Usage other) => one.WallSeconds <= other.WallSeconds ? one : other;

    private Trial Or(Trial other) =>
        this with
        {
            Check = Faster(Check, other.Check),
            Run = Faster(Run, other.Run),
            Again = Faster(Again, other.Again),
        };
}
