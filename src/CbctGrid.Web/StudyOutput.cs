using System.Text;
using CbctGrid.Formats;
using CbctGrid.Grid;
using CbctGrid.Grid.Scheduling;
using CbctGrid.Studies.Results;
using CbctGrid.Studies.Steps;
using CbctGrid.Studies.Yaml;
using CbctGrid.Web.Outputs;
using CbctGrid.Web.Report;

namespace CbctGrid.Web;

/// <summary>What the terminal says of a study that has ended, and the files that it has.</summary>
/// <param name="Verdict">The answer in one sentence.</param>
/// <param name="Ranking">As text.</param>
/// <param name="Warnings">That came up while it ran.</param>
/// <param name="Errors">Why orbits failed.</param>
/// <param name="IsBadInput">Whether the study itself is to blame for all of those.</param>
/// <param name="Files">Relative to the output folder, with forward slashes.</param>
internal sealed record StudySummary(
    string Verdict,
    RankingTable Ranking,
    IReadOnlyList<string> Warnings,
    IReadOnlyList<string> Errors,
    bool IsBadInput,
    IReadOnlyList<string> Files
)
{
    /// <summary>The beam, the exposure and what was held fixed.</summary>
    public string Acquisition { get; init; } = "";
}

/// <summary>A study's output folder, made from the store on demand. A local run and a download both come from here.</summary>
internal sealed record StudyOutput(
    StudySummary Summary,
    IReadOnlyDictionary<string, Action<Stream>> Writers,
    IReadOnlyDictionary<string, SeekableVolume> Volumes
) : IOutput
{
    public static async Task<StudyOutput> Of(StudyService studies, string id, CancellationToken cancellation)
    {
        var (results, state) = await studies.Results(id, cancellation);
        var files = await Task.Run(() => Files(results, state.ToRunRecord(), studies.Store), cancellation);
        var ofOrbits = results
            .Orbits.Where(orbit => orbit.Error is not null)
            .Select(orbit => $"{orbit.Name}: {orbit.Error}")
            .ToArray();
        var summary = new StudySummary(
            Verdict.Of(results),
            RankingTable.Of(results),
            [.. results.Warnings.Except(results.Plan.Warnings)],
            ofOrbits.Length > 0 ? ofOrbits : [.. state.Failures.Values.Select(failure => failure.Message)],
            state.Failures.Values.All(failure => failure.Kind == FailureKind.BadInput),
            [.. files.Keys]
        )
        {
            Acquisition = results.Conditions.Sentence(),
        };
        var volumes = results
            .Orbits.SelectMany(orbit =>
                orbit.Plan.Arrays.Select(file => (Path: $"orbits/{orbit.Name}/{file.Name}.nrrd", file.Array))
            )
            .Where(file => files.ContainsKey(file.Path) && SeekableVolume.IsOne(file.Path) && file.Array.Parts.Count == 1);
        return new(summary, files, volumes.ToDictionary(file => file.Path, file => new SeekableVolume(file.Array.Grid, () =>
                {
                    var stream = studies.Store.Open(file.Array.Parts[0].Step);
                    stream.Seek(sizeof(float) * file.Array.Parts[0].Skipped, SeekOrigin.Current);
                    return stream;
                })));
    }

    /// <summary><c>results.json</c> is last, so that a folder which has it has the rest.</summary>
    private static OrderedDictionary<string, Action<Stream>> Files(StudyResults results, RunRecord run, IStepResults store)
    {
        var files = new OrderedDictionary<string, Action<Stream>>();
        void AddText(string path, Func<string> text) => files.Add(path, stream => stream.Write(Encoding.UTF8.GetBytes(text())));
        foreach (var orbit in results.Orbits)
        {
            AddText($"orbits/{orbit.Name}/geometry.txt", () => GeometryFile.VectorText(orbit.Plan.Scan.Views));
            foreach (var (name, text) in OrbitFiles.Of(orbit.Plan))
                AddText($"orbits/{orbit.Name}/{name}", () => text);
            foreach (var (name, array) in orbit.Plan.Arrays.Where(file => orbit.Error is null || file.Array.IsStored(store)))
                files.Add($"orbits/{orbit.Name}/{name}.nrrd", stream => array.WriteNrrd(store, stream));
        }

        AddText("study.resolved.yaml", () =>
            "# The study with its presets and defaults filled in. Paths are relative to the original file.\n"
            + SpecWriter.Write(results.Plan.Spec)
        );
        AddText("report.html", () => ReportPage.Of(results));
        AddText("ranking.csv", () => RankingCsv.Of(results));
        AddText("results.json", () => ResultsJson.Of(results, run));
        return files;
    }
}
