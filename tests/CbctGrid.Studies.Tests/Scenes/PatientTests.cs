using System.Text.Json;
using CbctGrid.Core;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Materials;
using CbctGrid.Core.Volumes;
using CbctGrid.Formats;
using CbctGrid.Pipeline.Scenes;
using CbctGrid.Steps;
using CbctGrid.Studies.Composition;
using CbctGrid.Studies.Output;
using CbctGrid.Studies.Tests.MonteCarlo;

namespace CbctGrid.Studies.Tests.Scenes;

public sealed class PatientTests : IDisposable
{
    private readonly Scratch scratch = new();
    private readonly MemoryStore store = new();

    public PatientTests() => scratch.Save("ct.nrrd", DrawnCt.Make(slices: 20));

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void Body_and_couch_are_told_apart_and_weighed()
    {
        // The lung lacks three quarters of water's mass, and the spine has about a third more.
        var bodyKg = 80 * (1.03 * DrawnCt.BodyLitresPerMm - 0.78 * Math.PI * 13 * 13 / 1e6 + 0.35 * Math.PI * 100 / 1e6);
        var couchKg = 1.1 * 2 * 136 * 4 * 80 / 1e6;

        var kept = Run("").Patient!.Found;
        var removed = Run("couch: remove").Patient!.Found;
        var joined = Run("couch: patient").Patient!.Found;

        Assert.InRange(kept.BodyKg / bodyKg, 0.97, 1.03);
        Assert.InRange(kept.CouchKg / couchKg, 0.97, 1.03);
        Assert.Equal((kept.BodyKg, 0), (removed.BodyKg, removed.CouchKg));
        Assert.Equal(kept.BodyKg + kept.CouchKg, joined.BodyKg, 1e-6);
    }

    [Theory]
    [InlineData("head-first-supine", 0, 1, 44)]
    [InlineData("feet-first-prone", 0, -1, 44)]
    [InlineData("head-first-decubitus-left", 1, 0, 60)]
    [InlineData("head-first-decubitus-right", -1, 0, 60)]
    public void The_table_lies_under_the_body_as_the_patient_lay(string position, double downX, double downY, double halfMm)
    {
        var phantom = Plan($"position: {position}, table: {{}}").Orbits[0].Acquisition.Phantom;

        var table = phantom.BodiesOf(ScenePart.Support).First().Shape;
        var down = new Vec3(downX, downY, 0);
        Assert.Equal(halfMm, down.Dot(table.Center.FromOrigin()) - table.Reach(down), 0.01);
        Assert.Equal(20, table.Reach(down), 1e-9);
    }

    [Fact]
    public void Dicom_says_how_the_patient_lay()
    {
        DicomWriter.WriteCt(scratch["series"], DrawnCt.Make(slices: 6, down: -1));
        var unknown = Plan("table: {}", file: "series");
        Outside.Run(Outside.Program("dcmodify"), ["-nb", "-i", "(0018,5100)=HFP", .. Directory.GetFiles(scratch["series"])]);

        var prone = Plan("table: {}", file: "series");

        Assert.Contains(unknown.Warnings, warning => warning.Contains("Set phantom.position"));
        Assert.DoesNotContain(prone.Warnings, warning => warning.Contains("phantom.position"));
        Assert.InRange(prone.Orbits[0].Acquisition.Phantom.BodiesOf(ScenePart.Support).First().Shape.Center.Y, -65, -63);
    }

    [Theory]
    [InlineData(3071, true)]
    [InlineData(3095, true)]
    [InlineData(2500, false)]
    [InlineData(6000, false)]
    public void An_implant_that_saturates_twelve_bits_is_solid_metal(float hu, bool isSaturated)
    {
        var ct = DrawnCt.Make(slices: 8);
        ct[22, 16, 4] = hu;
        var results = Run("", file: scratch.Save("implant.nrrd", ct));

        var matter = results
            .Orbits[0]
            .Plan.Acquisition.Phantom.Load(store)
            .MaterialAt(ct.Grid.Position(22, 16, 4) - DrawnCt.Middle.FromOrigin())!;

        Assert.Equal(isSaturated, Math.Abs(matter.Density / MaterialLibrary.Find("ti6al4v")!.Density - 1) < 0.01);
        Assert.Equal(isSaturated, results.Warnings.Any(warning => warning.Contains("saturate")));
    }

    [Fact]
    public void A_point_in_the_cts_coordinates_is_the_same_as_in_the_scanners()
    {
        string Root(string point) =>
            Plan(
                $"shapes: [{{type: screw, length_mm: 20, {point}}}]",
                $"lesions: [{{{point}}}]\nreconstruct: {{voxels: 12, voxel_mm: 4, {point}}}\nmeasure: [rmse]\nmeasurement: {{region: {{radius_mm: 20, {point}}}}}"
            ).Root.Key;

        Assert.Equal(Root("center_mm: [12, -6, 8]"), Root("patient_mm: [42, -156, 428]"));
        Assert.NotEqual(Root("center_mm: [12, -6, 8]"), Root("patient_mm: [42, -156, 429]"));
        using var json = JsonDocument.Parse(
            ResultsJson.Of(Run(""), new(0, new Dictionary<string, WorkDone>(), new Dictionary<string, WorkDone>(), []))
        );
        var matrix = json.RootElement.GetProperty("patient_from_scanner").Deserialize<double[][]>();
        Assert.Equal(
            [
                [1, 0, 0, 30],
                [0, 1, 0, -150],
                [0, 0, 1, 420],
                [0, 0, 0, 1],
            ],
            matrix
        );
    }

    [Theory]
    [InlineData(
        "shapes: [{type: screw, center_mm: [30, -150, 420]}]",
        "",
        "phantom.shapes[0]",
        "write patient_mm in place of center_mm"
    )]
    [InlineData(
        "shapes: [{type: sphere, radius_mm: 3, material: Al, patient_mm: [0, 0, 0]}]",
        "",
        "phantom.shapes[0]",
        "under 'room'"
    )]
    [InlineData("", "lesions: [{center_mm: [30, -150, 420]}]", "lesions[0]", "write patient_mm")]
    [InlineData("", "lesions: [{center_mm: [58, -42, 0]}]", "lesions[0]", "center_mm is in the first frame")]
    [InlineData(
        "",
        "reconstruct: {voxel_mm: 4}\ntasks: [{name: t, type: sphere, diameter_mm: 5, center_mm: [0, 54, 0]}]",
        "tasks[0]",
        "first frame"
    )]
    public void What_misses_the_patient_is_an_error_that_names_both_frames(string phantom, string rest, string place, string fix)
    {
        var message = Assert.Throws<InputException>(() => Plan(phantom, rest)).Message;

        Assert.Contains($"{place}.center_mm", message);
        Assert.Contains("In the scanner's frame", message);
        Assert.Contains("In the CT's own frame", message);
        Assert.Contains(fix, message);
    }

    [Fact]
    public void A_floor_among_the_shapes_is_room_and_a_rod_on_a_screw_is_patient()
    {
        var plan = Plan(
            """
            shapes: [
              {type: box, size_mm: [3000, 50, 3000], center_mm: [0, 1200, 0], material: Al, label: floor},
              {type: sphere, radius_mm: 4, center_mm: [0, -95, 0], material: Ti, label: marker},
              {type: cylinder, radius_mm: 2, length_mm: 60, axis: y, center_mm: [0, -62, 0], material: Ti, label: pin}]
            """.ReplaceLineEndings(" ")
        );

        var phantom = plan.Orbits[0].Acquisition.Phantom;
        Assert.Equal(
            [ScenePart.Room, ScenePart.Patient, ScenePart.Patient],
            new[] { "floor", "marker", "pin" }.Select(phantom.PartOf)
        );
        Assert.Contains("shapes[0]", Assert.Single(plan.Warnings, warning => warning.Contains("under 'room'")));
    }

    /// <summary>
    /// The detector's face passes the axis at this distance, and must stay 20 mm from the body, which reaches 60 mm.
    /// </summary>
    [Theory]
    [InlineData(84, true)]
    [InlineData(76, false)]
    public void The_arm_keeps_clear_of_the_body_and_not_of_the_cts_box(double detectorMm, bool isFeasible)
    {
        var text = Study("couch: remove", "motion: {clearance_mm: 20}", "ct.nrrd")
            .Replace("preset: zeego,", $"preset: zeego, source_to_detector_mm: {785 + detectorMm},");

        Assert.Equal(isFeasible, store.Open(text, scratch.Folder).Orbits[0].Feasible);
    }

    [Fact]
    public void Without_a_continuation_the_verdict_says_that_air_stands_for_the_body()
    {
        var text = Study("extend_mm: 0", "", "ct.nrrd").Replace("views: 4}", "views: 4, tilt_deg: 35}");

        var bare = store.Run(text, scratch.Folder);
        var continued = store.Run(text.Replace("extend_mm: 0", "extend_mm: auto"), scratch.Folder);

        Assert.Contains("where air stands for the body", Verdict.Of(bare));
        Assert.Contains(bare.Warnings, warning => warning.Contains("phantom.extend_mm"));
        Assert.Contains("invented", Verdict.Of(continued));
        Assert.InRange(
            store.Array(continued.Orbits[0], "projections").Sum() / store.Array(bare.Orbits[0], "projections").Sum(),
            1.05,
            2
        );
    }

    [Fact]
    public void A_drawn_object_that_ends_inside_its_file_is_not_continued()
    {
        var cube = new Volume(VoxelGrid.Centered(20, 20, 20, new(4, 4, 4), DrawnCt.Middle));
        for (var voxel = 0; voxel < cube.Values.Length; voxel++)
            cube.Values[voxel] = new[] { voxel % 20, voxel / 20 % 20, voxel / 400 }.All(index => index is >= 3 and < 17)
                ? 0
                : -1000;
        scratch.Save("cube.nrrd", cube);

        Assert.Equal(default, Run("", file: "cube.nrrd").Patient!.Step.Placement.Continuation);
        Assert.Equal(new(30, 30), Run("extend_mm: 30", file: "cube.nrrd").Patient!.Step.Placement.Continuation);
    }

    [Theory]
    [InlineData(0.5f, 0, "labels are whole numbers")]
    [InlineData(1, 900, "Give the segmentation of this CT")]
    public void A_segmentation_that_is_none_or_of_another_ct_is_refused(float value, double shiftMm, string message)
    {
        var labels = new Volume(VoxelGrid.Centered(4, 4, 4, new(9, 9, 9), DrawnCt.Middle + shiftMm * Vec3.UnitZ));
        labels.Values[5] = value;

        Assert.Contains(
            message,
            Assert.Throws<InputException>(() => Plan($"segmentation: {scratch.Save("labels.nrrd", labels)}")).Message
        );
    }

    [Fact]
    public void A_silo_plans_the_same_from_the_bundle_and_warns_of_one_without_an_outline()
    {
        var plan = Plan("", "reconstruct: {voxel_mm: 8}");
        var bundle = StudyBundle.FromBytes(plan.Bundle.ToBytes());
        Assert.Equal(plan.Root.Key, StudyPlanner.BuiltIn.Plan(bundle).Root.Key);

        var ct = bundle.Volumes["phantom.file"];
        bundle.Volumes["phantom.file"] = ct with { Survey = null };
        Assert.Contains(StudyPlanner.BuiltIn.Plan(bundle).Warnings, warning => warning.Contains("without its body's outline"));
        bundle.Volumes["phantom.file"] = ct with
        {
            Survey = new(ct.Survey!.Grid, [1, 2, 3], ct.Survey.Slices, ct.Survey.Ends, 0),
        };
        Assert.Contains("damaged", Assert.Throws<InputException>(() => StudyPlanner.BuiltIn.Plan(bundle)).Message);
    }

    private static string Study(string phantom, string rest, string file) =>
        $$"""
            scanner: {preset: zeego, detector: {pixels: [40, 24], pixel_mm: 6}, beam: {energy_kev: 60} }
            phantom: {file: {{file}}, {{phantom}} }
            orbits: [{name: level, type: circle, views: 4}]
            {{rest}}
            """;

    private StudyPlan Plan(string phantom, string rest = "", string file = "ct.nrrd") =>
        store.Open(Study(phantom, rest, file), scratch.Folder);

    private StudyResults Run(string phantom, string rest = "", string file = "ct.nrrd") =>
        store.Run(Study(phantom, rest, file), scratch.Folder);
}
