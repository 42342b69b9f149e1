using System.Text;
using CbctGrid.Formats;
using CbctGrid.Grid;
using CbctGrid.Grid.Grains;
using CbctGrid.Grid.Scheduling;
using CbctGrid.Pipeline.Comparisons;
using CbctGrid.Results;
using CbctGrid.Results.Outputs;
using CbctGrid.Specs;
using CbctGrid.Steps;
using CbctGrid.Studies.Composition;
using CbctGrid.Studies.Output.Report;

namespace CbctGrid.Studies.Output;

/// <summary>What a study that has ended gives: its results, and the files of its output folder.</summary>
internal static class StudyOutputs
{
    /// <summary>The results, those of failed orbits aside.</summary>
    /// <exception cref="MissingResultException">One was damaged; <see cref="StudyService.Resume"/> restores it.</exception>
    public static async Task<(StudyResults Results, StudyState State)> Results(
        this StudyService studies,
        string id,
        CancellationToken cancellation
    )
    {
        var state = await studies.EndedState(id, cancellation);
        var plan = (StudyPlan)await studies.Plan(id);
        var errors = state.Failures.ToDictionary(failure => failure.Key, failure => failure.Value.Message);
        return (await Task.Run(() => StudyResults.Collect(plan, studies.Store, errors), cancellation), state);
    }

    public static async Task<StudyOutput> Output(this StudyService studies, string id, CancellationToken cancellation)
    {
        var (results, state) = await studies.Results(id, cancellation);
        var files = await Task.Run(() => Files(results, state.ToRunRecord(), studies.Store), cancellation);
        var volumes = new Dictionary<string, SeekableVolume>();
        foreach (var orbit in results.Orbits)
        {
            foreach (var (name, array) in orbit.Plan.Arrays)
            {
                var path = PathOf(orbit, $"{name}.nrrd");
                if (files.ContainsKey(path) && SeekableVolume.IsOne(path) && array.Parts is [var whole])
                    volumes[path] = new(array.Grid, () => Open(whole, studies.Store));
            }
        }

        return new(Summarize(results, state, [.. files.Keys]), files, volumes);
    }

    public static string PathOf(string orbit, string file) => $"orbits/{orbit}/{file}";

    private static string PathOf(OrbitResult orbit, string file) => PathOf(orbit.Name, file);

    private static Stream Open(ArrayPart part, IStepResults store)
    {
        var stream = store.Open(part.Step);
        stream.Seek(sizeof(float) * part.Skipped, SeekOrigin.Current);
        return stream;
    }

    private static StudySummary Summarize(StudyResults results, StudyState state, string[] files)
    {
        string[] errors =
        [
            .. results.Orbits.Where(orbit => orbit.Error is not null).Select(orbit => $"{orbit.Name}: {orbit.Error}"),
        ];
        if (errors.Length == 0)
            errors = [.. state.Failures.Values.Select(failure => failure.Message)];
        var isBadInput = state.Failures.Values.All(failure => failure.Kind == FailureKind.BadInput);
        string[] warnings = [.. results.Warnings.Except(results.Plan.Warnings)];
        return new(Verdict.Of(results), RankingTables.Of(results), warnings, errors, isBadInput, files)
        {
            Acquisition = results.Conditions.Sentence(),
        };
    }

    /// <summary><c>results.json</c> is last, so that a folder which has it has the rest.</summary>
    private static OrderedDictionary<string, Action<Stream>> Files(StudyResults results, RunRecord run, IStepResults store)
    {
        var format = results.Plan.Methods.Format;
        var files = new OrderedDictionary<string, Action<Stream>>();
        void AddText(string path, Func<string> text) => files.Add(path, stream => stream.Write(Encoding.UTF8.GetBytes(text())));

        foreach (var orbit in results.Orbits)
        {
            AddText(PathOf(orbit, "geometry.txt"), () => GeometryFile.VectorText(orbit.Plan.Scan.Views));
            if (orbit.Plan.Exposure.Views(orbit.ExposureFactor) is [_, ..] technique)
                AddText(PathOf(orbit, TechniqueCsv.Name), () => TechniqueCsv.Of(technique));
            foreach (var (name, text) in OrbitFiles.Of(orbit.Plan, format))
                AddText(PathOf(orbit, name), () => text);
            var volumes = new OutputVolumes(results.Plan.Spec, orbit.Plan);
            foreach (var (name, array) in orbit.Plan.Arrays.Where(file => orbit.Error is null || file.Array.IsStored(store)))
                files.Add(PathOf(orbit, $"{name}.nrrd"), stream => volumes.Write(name, array, store, stream));
        }

        if (results.Total?.Plan is { } total)
        {
            var volumes = new OutputVolumes(results.Plan.Spec, total);
            foreach (var (name, array) in total.Arrays)
                files.Add($"{FolderOutput.DoseSum}/{name}.nrrd", stream => volumes.Write(name, array, store, stream));
        }

        AddText("study.resolved.yaml", () => Resolved(results.Plan, format));
        AddText("report.html", () => ReportPage.Of(results));
        AddText("ranking.csv", () => RankingCsv.Of(results));
        AddText(ResultsFile.Name, () => ResultsJson.Of(results, run));
        return files;
    }

    /// <summary>A scanner file's keys, once written out as the study's own, would no longer give way to those of a sweep.</summary>
    private static string Resolved(StudyPlan plan, SpecFormat format)
    {
        const string Paths = "Paths are relative to the original file.\n";
        bool ChangesLayers(string[] key) =>
            key is [var section, var inner, ..]
            && KeyPaths.Same("scanner", section)
            && (
                plan.Spec.Scanner.Name is not null || new[] { "file", "preset", "orbit" }.Any(name => KeyPaths.Same(name, inner))
            );
        return plan.Spec.Sweep?.Over.Any(swept => ChangesLayers(KeyPaths.Parts(swept.Key))) is true
            ? $"# The study as it was written, since its sweep decides what the scanner fills in. {Paths}{plan.Bundle.Text}"
            : $"# The study with its presets and defaults filled in. {Paths}{SpecWriter.Write(plan.Spec, format)}";
    }
}
