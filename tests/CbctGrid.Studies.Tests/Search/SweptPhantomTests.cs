using CbctGrid.Api;
using CbctGrid.Core;
using CbctGrid.Search.Variants;
using CbctGrid.Studies.Composition;
using CbctGrid.Studies.Output;
using CbctGrid.Studies.Tests.Scenes;

namespace CbctGrid.Studies.Tests.Search;

public sealed class SweptPhantomTests : IDisposable
{
    private const string Scan = """
        scanner: {preset: zeego, detector: {pixels: [16, 4], pixel_mm: 30}, beam: {energy_kev: 70} }
        orbits: [{name: flat, type: circle, views: 2}, {name: tilted, type: circle, views: 2, tilt_deg: 5}]

        """;

    private const string Mixed = "sweep: {over: {key: phantom, choices: [Water_Cylinder, ct.nrrd, head]}}\n";

    private readonly Scratch scratch = new();

    public SweptPhantomTests() => scratch.Save("ct.nrrd", DrawnCt.Make());

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void Presets_and_a_CT_share_a_sweep_and_each_takes_its_own_keys()
    {
        var swept = Plan(Mixed + "phantom: {preset: torso, radius_mm: 40, couch: remove, frame: 0, variant: 3, table: {}}");
        string[] alone =
        [
            "phantom: {preset: water-cylinder, radius_mm: 40, table: {}}",
            "phantom: {file: ct.nrrd, couch: remove, table: {}}",
            "phantom: {preset: head, variant: 3, table: {}}",
        ];
        Assert.Equal(alone.Select(keys => Plan(keys).Orbits[0].Step.Key), swept.Orbits.Take(3).Select(orbit => orbit.Step.Key));
        Assert.Equal("flat (phantom ct.nrrd)", swept.Orbits[1].Name);
        Assert.Equal(swept.Root.Key, StudyPlanner.BuiltIn.Plan(swept.Bundle).Root.Key);
    }

    [Fact]
    public void A_CT_goes_by_its_own_name_unless_another_has_that_too()
    {
        Directory.CreateDirectory(scratch["a"]);
        File.Copy(scratch["ct.nrrd"], scratch["a/other.nrrd"]);
        string[] Names(params string[] choices) => [.. choices.Select(choice => SweptPhantoms.ShortName(choice, choices))];
        Assert.Equal(["head", "ct.nrrd"], Names("head", "/data/patients/p07/ct.nrrd"));
        Assert.Equal(["a/ct.nrrd", "b/ct.nrrd", "dicom"], Names("a/ct.nrrd", "b/ct.nrrd", "c/dicom/"));
        Assert.Equal(
            "flat (phantom other.nrrd)",
            Plan("sweep: {over: {key: phantom, choices: [head, a/other.nrrd]}}").Orbits[1].Name
        );
    }

    [Theory]
    [InlineData("{key: phantom, choices: [head, ct.nrrd]}", true)]
    [InlineData("{key: phantom.preset, choices: [head, water-cylinder]}", true)]
    [InlineData("{key: scanner.beam.energy_kev, values: [60, 80]}", false)]
    public void The_verdict_says_when_it_ranks_different_bodies(string swept, bool says)
    {
        var study =
            $"{Scan}phantom: {{preset: head}}\nreconstruct: {{iterations: 1, voxels: 8}}\nmeasure: [rmse]\nsweep: {{over: {swept} }}";
        var result = Study
            .Parse(study, scratch.Folder)
            .Run(scratch["out"], new() { UseGpu = false, Log = _ => { } }, TestContext.Current.CancellationToken);
        Assert.Equal(says, result.Verdict.Contains("ranks phantoms as well as orbits", StringComparison.Ordinal));
    }

    [Theory]
    [InlineData(Mixed + "phantom: {landmark: chest}", "phantom.landmark: this key goes with the presets adult-male")]
    [InlineData("sweep: {over: {key: phantom, choices: [head, torsso]}}", "torsso does not exist")]
    public void A_key_or_a_choice_that_suits_no_phantom_is_refused(string keys, string words) =>
        Assert.Contains(words, Assert.Throws<InputException>(() => Plan(keys)).Message);

    [Fact]
    public void Swept_values_are_columns_that_another_program_reads_as_numbers()
    {
        scratch.Save("=1,5.nrrd", DrawnCt.Make());
        const string Sweep = """
            sweep:
              over:
                - {key: phantom, choices: [head, "=1,5.nrrd"]}
                - {key: orbits.tilted.tilt_deg, values: [-7.5, 1e-5]}
                - {key: scanner.beam.energy_kev, values: [60]}
            """;
        var options = new RunOptions { UseGpu = false, Log = _ => { } };
        Study.Parse(Scan + Sweep, scratch.Folder).Run(scratch["out"], options, TestContext.Current.CancellationToken);
        const string Script = """
            import csv, sys
            for row in csv.DictReader(open(sys.argv[1])):
                tilt = row["orbits.tilted.tilt_deg"]
                print(row["orbit"], row["phantom"], float(tilt) if tilt else None, int(row["scanner.beam.energy_kev"]), end="; ")
            """;
        Assert.Equal(
            "flat head None 60; flat '=1,5.nrrd None 60; tilted head -7.5 60; tilted head 1e-05 60; "
                + "tilted '=1,5.nrrd -7.5 60; tilted '=1,5.nrrd 1e-05 60; ",
            Outside.Python(Script, scratch["out/ranking.csv"])
        );
        var resolved = File.ReadAllText(scratch["out/study.resolved.yaml"]);
        Assert.Equal(Plan(Sweep).Root.Key, LocalStudy.OfText("resolved.yaml", resolved, scratch.Folder).Plan.Root.Key);
    }

    [Theory]
    [InlineData("-1.5E-05", "-1.5E-05")]
    [InlineData("true", "true")]
    [InlineData("007", "\"007\"")]
    [InlineData("1e999", "\"1e999\"")]
    [InlineData("NaN", "\"NaN\"")]
    public void Only_what_JSON_reads_as_a_number_is_one(string text, string json) =>
        Assert.Equal(json, SweptValue.Json(text)!.ToJsonString());

    private StudyPlan Plan(string keys) => LocalStudy.OfText("study.yaml", Scan + keys, scratch.Folder).Plan;
}
