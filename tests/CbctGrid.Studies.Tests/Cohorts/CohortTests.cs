using System.Text.Json.Nodes;
using CbctGrid.Api;
using CbctGrid.Core;
using CbctGrid.Core.Volumes;
using CbctGrid.Formats;
using CbctGrid.Steps;
using CbctGrid.Studies.Cohorts.Patients;
using CbctGrid.Studies.Composition;
using CbctGrid.Studies.Tests.Scenes;

namespace CbctGrid.Studies.Tests.Cohorts;

public sealed class CohortTests : IDisposable
{
    private const string Text = """
        cohort: {files: "patients/*/ct.nii.gz"}
        scanner: {preset: zeego, detector: {pixels: [24, 8], pixel_mm: 11}, beam: {energy_kev: 70}, exposure: {photons_per_pixel: 2000} }
        orbits:
          - {name: few, type: circle, views: 6}
          - {name: many, type: circle, views: 40}
        reconstruct: {method: fdk, voxels: [20, 20, 4], voxel_mm: 7}
        measure: [rmse]
        """;

    private static readonly RunOptions Quiet = new() { UseGpu = false, Log = _ => { } };

    private readonly Scratch scratch = new();

    private static CancellationToken Stop => TestContext.Current.CancellationToken;

    private Study Small => Study.Parse(Text, scratch.Folder);

    public void Dispose() => scratch.Dispose();

    [SlowFact]
    public void Bad_patients_are_named_and_change_nothing_for_the_others()
    {
        Add("p9", 1);
        Add("p10", 2);
        Add("p11", 3);
        var first = Small.Run(scratch["first"], Quiet, Stop);
        Assert.Equal(["p9", "p10", "p11"], first.Patients.Select(patient => patient.Name));
        Assert.True(first.Decided, first.Verdict);
        Assert.Equal((3, 0), first["many"].Wins);
        var each = first.Patients.Select(patient => patient.Open()!).ToArray();
        var difference = first.Differences.Single(difference => difference.Metric == "rmse_hu");
        Assert.Equal(
            each.Average(one => one["many"].Metrics["rmse_hu"].Value - one["few"].Metrics["rmse_hu"].Value),
            difference.Mean,
            9
        );

        Add("p1 <cut>", 4);
        File.WriteAllBytes(scratch["patients/p1 <cut>/ct.nii.gz"], File.ReadAllBytes(scratch["patients/p9/ct.nii.gz"])[..900]);
        Add("p12", 2);
        Directory.CreateDirectory(scratch["patients/p13"]);
        Assert.Single(Small.Check().Patients, patient => patient.Error is not null);
        var failure = Assert.Throws<OrbitsFailedException>(() => Small.Run(scratch["second"], Quiet, Stop));
        var second = failure.Result;
        var cut = second.Patients[0];
        Assert.Contains("truncated", cut.Error);
        Assert.Null(cut.Open());
        Assert.StartsWith($"{cut.Name}: study, line 1: cohort.files:", failure.Message);
        Assert.Contains($"for having failed, 1 of 5 patients: {cut.Name}.", second.Verdict);
        Assert.Contains("the same CT as another: p12 (as p10)", second.Verdict);
        Assert.Contains(second.Warnings, warning => warning.Contains("no ct.nii.gz in patients/p13", StringComparison.Ordinal));
        Assert.Contains(File.ReadLines(scratch["second/patients.csv"]), row =>
            row.StartsWith($"{cut.Name},failed,", StringComparison.Ordinal)
        );
        Assert.DoesNotContain("<cut>", File.ReadAllText(scratch["second/report.html"]));
        Assert.Equal(first["many"].Metrics, second["many"].Metrics);
        Assert.Equal(Projections("first", "p10"), Projections("second", "p10"));

        // The copy differs from its original by noise alone, which is as large as if two scans were drawn.
        var copy = Projections("second", "p12");
        Assert.InRange(copy.Zip(Projections("second", "p10")).Count(pair => pair.First == pair.Second), 0, copy.Length / 20);

        var alone = Study.Parse(File.ReadAllText(scratch["first/patients/p11/study.resolved.yaml"]), scratch.Folder);
        Assert.Equal(each[2]["many"].Metrics, alone.Run(scratch["alone"], Quiet, Stop)["many"].Metrics);
    }

    [SlowFact]
    public void A_stopped_cohort_resumes_and_a_changed_one_keeps_no_stale_results()
    {
        for (var number = 1; number <= 3; number++)
            Add($"p{number}", number);
        var cohort = Small;
        File.Move(scratch["patients/p3/ct.nii.gz"], scratch["p3.nii.gz"]);
        File.WriteAllText(scratch["patients/p3/ct.nii.gz"], "no CT");
        Add("p4", 4);

        // The third patient's failure is told at once, which stops the run at a known place.
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(Stop);
        var stopping = new RunOptions
        {
            UseGpu = false,
            Log = line =>
            {
                if (line.StartsWith("p3 failed", StringComparison.Ordinal))
                    stop.Cancel();
            },
        };
        Assert.ThrowsAny<OperationCanceledException>(() => cohort.Run(scratch["out"], stopping, stop.Token));
        Assert.False(File.Exists(scratch["out/results.json"]));
        Assert.False(Directory.Exists(scratch["out/patients/p4"]));

        File.Move(scratch["p3.nii.gz"], scratch["patients/p3/ct.nii.gz"], overwrite: true);
        var written = File.GetLastWriteTimeUtc(scratch["out/patients/p1/results.json"]);
        var steps = Steps("p2");
        File.Delete(scratch["out/patients/p2/orbits/few/volume.nrrd"]);
        Assert.Equal(4, cohort.Run(scratch["out"], Quiet, Stop).Differences[0].Pairs);
        Assert.Equal(written, File.GetLastWriteTimeUtc(scratch["out/patients/p1/results.json"]));
        Assert.True(File.Exists(scratch["out/patients/p2/orbits/few/volume.nrrd"]));
        Assert.Equal(steps, Steps("p2"));

        var mistake = Assert.Throws<InputException>(() => cohort.Set("rank.by", "mtf50").Run(scratch["out"], Quiet, Stop));
        Assert.EndsWith("Likewise for every other patient.", mistake.Message);
        Assert.Equal(4, StudyResult.Open(scratch["out"]).Patients.Count(patient => patient.Open() is not null));

        var before = Projections("out", "p1");
        Add("p1", 9);
        Directory.Delete(scratch["patients/p4"], recursive: true);
        Assert.Equal(3, cohort.Run(scratch["out"], Quiet, Stop).Patients.Count);
        Assert.NotEqual(before, Projections("out", "p1"));
        Assert.False(File.Exists(scratch["out/patients/p4/results.json"]));
    }

    [SlowFact]
    public void Patients_keep_their_own_keys_share_a_sampled_sweep_and_make_one_data_set()
    {
        Add("a", 1);
        Add("b", 2);
        Add("c", 1);
        foreach (var (name, x) in new[] { ("a", 30), ("b", 35), ("c", 30) })
            scratch.Write($"patients/{name}/own.yaml", $"Phantom: {{Isocenter_mm: [{x}, -150, 420]}}  # private");
        var study = Small
            .Set("cohort.keys", "own.yaml")
            .Set("phantom.isocenter_mm", new[] { 0, -150, 420 })
            .Set("sweep", new { Over = new { Key = "scanner.beam.energy_kev", Range = new[] { 50, 100, 1 } }, Samples = 2 })
            .Set("outputs.data_set", true);
        var result = study.Run(scratch["out"], Quiet, Stop);
        Assert.Equal(4, result.Orbits.Count);
        Assert.Equal([30, 35, 30], result.Patients.Select(patient => patient.Open()!.Orbits[0].PatientFromScanner![0][3]));

        var manifest = JsonNode.Parse(File.ReadAllText(scratch["out/dataset.json"]))!;
        var samples = manifest["samples"]!.AsArray();
        Assert.Equal(["a", "b"], samples.Select(sample => (string)sample!["patient"]!).Distinct());
        Assert.Equal(4, samples.Select(sample => (long)sample!["seed"]!).Distinct().Count());
        Assert.All(samples, sample =>
            Assert.True(File.Exists(scratch[$"out/{sample!["folder"]}/{sample["arrays"]!["truth"]!["file"]}"]))
        );
        Assert.Equal("c", (string)manifest["left_out"]!.AsArray().Single()!["patient"]!);

        scratch.Write("patients/b/own.yaml", "\norbits: []");
        Assert.StartsWith("patients/b/own.yaml, line 2: orbits: all patients share", study.Check().Patients[1].Error);
    }

    [SlowFact]
    public void A_search_is_said_to_give_each_patient_another_orbit()
    {
        Add("a", 1);
        Add("b", 2);
        const string Search = """
            tasks: [{name: lesion, type: sphere, diameter_mm: 8}]
            search: {families: [{type: sinusoid, views: 8, samples: 8, generations: 1, population: 4, runs: 1}], dose_spacing_deg: 60, dose_histories: 1000}
            reconstruct: {method: penalized-likelihood, penalty: quadratic, beta: 3e6, iterations: 1, voxels: 9, voxel_mm: 8}
            """;
        var text = Text[..Text.IndexOf("  - {name: many", StringComparison.Ordinal)] + Search;
        var result = Study.Parse(text, scratch.Folder).Run(scratch["out"], Quiet, Stop);
        Assert.Contains("The views of sinusoid-1 differ from patient to patient", result.Verdict);
    }

    [SlowFact]
    public void Each_organ_is_pooled_over_those_who_have_it_and_a_cut_one_is_named_in_the_verdict()
    {
        foreach (var (name, build, organs) in new[] { ("a", 1, "liver spine"), ("b", 2, "spine"), ("c", 3, "liver") })
        {
            Add(name, build);
            Directory.CreateDirectory(scratch[$"patients/{name}/masks"]);
            var ct = DrawnCt.Make(slices: 24);
            foreach (var organ in organs.Split(' '))
            {
                bool Holds(int voxel) =>
                    organ == "spine" ? ct.Values[voxel] > 300 : (ct.Grid.PositionOf(voxel) - DrawnCt.Middle).Length() < 12;
                float[] mask = [.. Enumerable.Range(0, ct.Values.Length).Select(voxel => Holds(voxel) ? 1f : 0)];
                scratch.Save($"patients/{name}/masks/{organ}.nii.gz", new Volume(ct.Grid, mask));
            }
        }

        var study = Small
            .Set("cohort.segmentation", "masks")
            .Set("measure", "dose")
            .Set("dose.histories", 2e4)
            .Set("rank.by", "dose:spine");
        var result = Assert.Throws<OrbitsFailedException>(() => study.Run(scratch["out"], Quiet, Stop)).Result;
        Assert.Contains("does not measure 'dose:spine'", result.Patients[2].Error);
        int Pairs(string metric) => result.Differences.Single(difference => difference.Metric == metric).Pairs;
        Assert.Equal((2, 1), (Pairs("dose_mgy:spine"), Pairs("dose_mgy:liver")));
        Assert.Matches(@"For a: [^.]*spine[^.]*\. Likewise for every other patient\.", result.Verdict);
    }

    [Fact]
    public void A_patient_may_be_a_DICOM_folder()
    {
        Directory.CreateDirectory(scratch["patients"]);
        scratch.Save("patients/file.nrrd", DrawnCt.Make(slices: 6));
        DicomWriter.WriteCt(scratch["patients/series.1"], DrawnCt.Make(slices: 7));
        Assert.Equal([("file", null), ("series.1", null)], Small.Set("cohort.files", "patients/*").Check().Patients);
    }

    [Theory]
    [InlineData("data/*/ct.nii.gz", "labels.nii.gz", "p2 data/p2/labels.nii.gz, p10 data/p10/labels.nii.gz")]
    [InlineData(@"data\P?\CT.*", "../../masks/*", "p2_ct data/p2/../../masks/nii.gz")]
    [InlineData("flat/*.nii.gz", "*_seg.nii.gz", "a flat/a_seg.nii.gz, b flat/b_seg.nii.gz")]
    [InlineData("*/p1*/ct.nii.gz", "../*.nrrd", "data_p10 data/p10/../0.nrrd")]
    public void Patients_are_found_and_named_by_what_the_wildcards_match(string files, string segmentation, string expected)
    {
        Touch("data/p2/ct.nii.gz", "data/p10/ct.nii.gz", "data/.hidden/ct.nii.gz", "data/notes.txt");
        Touch("flat/a.nii.gz", "flat/a_seg.nii.gz", "flat/b.nii.gz", "flat/b_seg.nii.gz");
        var cohort = Open($"cohort: {{files: '{files}', segmentation: '{segmentation}'}}");
        Assert.Equal(expected, string.Join(", ", cohort.Patients.Select(patient => $"{patient.Name} {patient.Segmentation}")));
        Assert.Empty(cohort.Warnings);
    }

    [Theory]
    [InlineData("cohort: {files: flat}", "line 1: cohort.files: this needs a *")]
    [InlineData("cohort: {files: '**/a.nrrd'}", "** has no meaning")]
    [InlineData("cohort: {files: 'none/*'}", "matches nothing")]
    [InlineData("cohort: {files: 'flat/*'}", "would both be called 'a'")]
    [InlineData("cohort: {files: 'flat/*.nrrd', segmentation: labels.nii}", "would both get the organs of flat/labels.nii")]
    [InlineData("cohort: {file: 'flat/*.nrrd'}", "The nearest known key is 'files'")]
    [InlineData("cohort: {files: 'flat/*.nrrd'}\nphantom: {preset: head}", "line 2: phantom.preset: in a cohort")]
    [InlineData("cohort: {files: 'flat/*.nrrd'}\nsweep: {over: {key: phantom, choices: [head]}}", "Sweep another key")]
    public void A_mistake_in_the_cohort_is_refused_before_any_CT_is_read(string text, string words)
    {
        Touch("flat/a.nrrd", "flat/a.mha", "flat/b.nrrd");
        Assert.Contains(words, Assert.Throws<InputException>(() => Open(text)).Message);
    }

    [Fact]
    public void Results_never_go_among_the_CTs_and_a_server_says_where_a_cohort_runs()
    {
        Touch("patients/a/ct.nii.gz");
        Assert.Contains("among the CTs", Assert.Throws<InputException>(() => Small.Run(scratch.Folder, Quiet, Stop)).Message);
        var refusal = Assert.Throws<InputException>(() => StudyPlanner.BuiltIn.Plan(StudyBundle.OfText("study.yaml", Text)));
        Assert.StartsWith("study.yaml, line 1: cohort: a cohort's patients are read on your own machine", refusal.Message);
    }

    private Cohort Open(string text) => Cohort.Open(new("study.yaml", text, scratch.Folder), StudyPlanner.BuiltIn)!;

    private void Touch(params string[] files) => Array.ForEach(files, file => OutputFile.WriteText(scratch[file], ""));

    /// <summary>Patients of one build have the same voxels.</summary>
    private void Add(string name, int build)
    {
        var ct = DrawnCt.Make(slices: 24);
        Directory.CreateDirectory(scratch[$"patients/{name}"]);
        scratch.Save(
            $"patients/{name}/ct.nii.gz",
            new Volume(ct.Grid, Array.ConvertAll(ct.Values, hu => hu > 300 ? hu + 20 * build : hu))
        );
    }

    private float[] Projections(string folder, string patient) =>
        StudyResult.Open(scratch[$"{folder}/patients/{patient}"])["many"].ReadProjections().Projections;

    private int Steps(string patient) =>
        JsonNode.Parse(File.ReadAllText(scratch[$"out/patients/{patient}/results.json"]))!["provenance"]!["timings"]![
            "by_activity"
        ]!
            .AsObject()
            .Sum(activity => (int)activity.Value!["steps"]!);
}
