using System.Text.RegularExpressions;
using CbctGrid.Core;
using CbctGrid.Specs;
using CbctGrid.Steps;
using CbctGrid.Studies.Composition;
using CbctGrid.Studies.Output;
using CsCheck;

namespace CbctGrid.Studies.Tests;

public class StudyFileTests
{
    private const string Study = """
        version: 1
        scanner:
          preset: zeego
          source_to_axis_mm: 785
          detector: {binning: 8}
          beam: {energy_kev: 60}
        materials:
          - {name: my-tissue, density_g_cm3: 1.03, mass_fractions: {H: 0.105, C: 0.256, N: 0.027, O: 0.612}}
        phantom:
          preset: slanted-wire
          shapes:
            - {type: sphere, radius_mm: 5, center_mm: [40, 30, 0], material: my-tissue}
        blocked:
          - {type: directions, azimuth_deg: [90, 180], elevation_deg: [0, 90]}
        orbits:
          - {name: circular, type: circle, views: 20}
          - {name: tilted, type: circle, views: 20, tilt_deg: 20}
        reconstruct: {method: sirt, iterations: 10, voxels: [80, 80, 80], voxel_mm: 2}
        measure: [mtf]
        rank: {by: mtf50, reference: circular}
        """;

    public static TheoryData<string> ExampleNames => [.. Examples.Names];

    [Theory]
    [InlineData("source_to_axis_mm", "source_to_axis", 4, "nearest known key is 'source_to_axis_mm'")]
    [InlineData("tilt_deg", "titl_deg", 17, "nearest known key is 'tilt_deg'")]
    [InlineData("type: sphere", "type: spere", 12, "nearest is 'sphere'")]
    [InlineData("views: 20}", "views: 0}", 16, "at least 1")]
    [InlineData("views: 20}", "views: 20.5}", 16, "whole number")]
    [InlineData(", views: 20}", "}", 16, "'views' is missing")]
    [InlineData("785", "1300", 2, "nearer than the axis")]
    [InlineData("785", "60", 16, "source is inside the phantom")]
    [InlineData("785", "785,5", 4, "decimals with a point")]
    [InlineData("785", "785 mm", 4, "not a number")]
    [InlineData("785", ".nan", 4, "not a number")]
    [InlineData("voxel_mm: 2", "voxel_mm: 2,5", 18, "decimals with a point")]
    [InlineData("  preset: zeego", "\tpreset: zeego", 3, "tab")]
    [InlineData("{binning: 8}", "{binning: 8, binning: 4}", 5, "twice")]
    [InlineData("{binning: 8}", "{binning: 8, offset_mm: [900, 0]}", 16, "misses the phantom")]
    [InlineData("energy_kev: 60", "energy_kev: 60, kvp: 80", 6, "exactly one")]
    [InlineData("O: 0.612", "O: 0.5", 8, "sum to")]
    [InlineData("material: my-tissue", "material: my-tisue", 12, "nearest is 'my-tissue'")]
    [InlineData("slanted-wire", "water-cylinder", 19, "needs a wire")]
    [InlineData("[80, 80, 80]", "[80, 80, 6]", 19, "cannot be measured")]
    [InlineData("name: tilted", "name: Circular", 17, "already")]
    [InlineData("name: tilted", "name: ../x", 17, "cannot name a folder")]
    [InlineData("name: tilted", "name: <script>", 17, "cannot name a folder")]
    [InlineData("reference: circular", "reference: circle", 20, "nearest is 'circular'")]
    [InlineData("by: mtf50", "by: noise", 20, "does not measure")]
    [InlineData("version: 1", "version: 2\nfuture: 1", 1, "upgrade")]
    public void A_mistake_is_named_with_its_line(string from, string to, int line, string cause)
    {
        var message = Assert.Throws<InputException>(() => Plan(Study.Replace(from, to))).Message;
        Assert.StartsWith($"study.yaml, line {line}: ", message);
        Assert.Contains(cause, message);
    }

    [Fact]
    public void Letter_case_anchors_and_shorthands_mean_the_same_study()
    {
        var loose = Study
            .Replace("- {name: circular", "- &base {name: circular")
            .Replace("{name: tilted, type: circle, views: 20,", "{<<: *base, name: tilted,")
            .Replace("[80, 80, 80]", "8e1")
            .Replace("preset: zeego", "PRESET: Zeego")
            .Replace("measure: [mtf]", "Measure: MTF");
        Assert.Equal(Plan(Study).Root.Key, Plan(loose).Root.Key);
    }

    [Fact]
    public void A_key_covers_what_decides_a_result_and_nothing_else()
    {
        static string[] Keys(string text) => [.. Plan(text).Orbits.Select(orbit => orbit.Step.Key)];
        var keys = Keys(Study);
        Assert.Equal(keys, Keys(Study.Replace("name: tilted", "name: other").Replace("[90, 180]", "[10, 20]")));
        Assert.Equal([true, false], keys.Zip(Keys(Study.Replace("tilt_deg: 20", "tilt_deg: 21")), string.Equals));
        foreach (
            var (from, to) in new[]
            {
                ("version: 1", "seed: 2"),
                ("1.03", "1.04"),
                ("iterations: 10", "iterations: 11"),
                ("60}", "60, focal_spot_mm: 1}"),
                ("40, 30", "41, 30"),
            }
        )
            Assert.Empty(keys.Intersect(Keys(Study.Replace(from, to))));
    }

    [Fact]
    public void Truncation_is_warned_of_but_not_the_short_side_of_an_offset_detector()
    {
        Assert.Empty(Plan(Study).Warnings);
        Assert.Empty(Plan(Study.Replace("{binning: 8}", "{binning: 8, offset_mm: [150, 0]}")).Warnings);
        Assert.Contains(Plan(Study.Replace("{binning: 8}", "{binning: 8, pixels: [500, 960]}")).Warnings, warning =>
            warning.Contains("wider than the field in 20 of 20")
        );
        foreach (
            var small in new[] { Study.Replace("voxel_mm: 2", "voxel_mm: 1"), Study.Replace("[80, 80, 80]", "[80, 80, 50]") }
        )
        {
            Assert.Empty(Plan(small).Warnings);
            var warning = Assert.Single(Plan(small.Replace("voxels: [", "outer_voxel_mm: 0, voxels: [")).Warnings);
            Assert.Contains("crosses the phantom outside the volume", warning);
        }

        Assert.Empty(
            Plan(
                Study
                    .Replace("voxels: [80, 80, 80], ", "")
                    .Replace("slanted-wire", "slanted-wire\n  length_mm: 900")
                    .Replace("tilt_deg: 20", "tilt_deg: 0")
                    .Replace("[0, 90]", "[1, 90]")
            ).Warnings
        );
    }

    [Fact]
    public void Bombs_are_refused()
    {
        var aliases =
            "a0: &a0 [x, x]\n" + string.Concat(Enumerable.Range(1, 40).Select(n => $"a{n}: &a{n} [*a{n - 1}, *a{n - 1}]\n"));
        Assert.Contains("aliases included", Assert.Throws<InputException>(() => Plan(aliases)).Message);
        Assert.Contains(
            "nested",
            Assert.Throws<InputException>(() => Plan("a: " + new string('[', 900) + new string(']', 900))).Message
        );
    }

    [Fact]
    public void A_damaged_study_plans_or_is_refused_but_never_crashes()
    {
        string[] pieces =
        [
            "",
            "0",
            "-1",
            "1e300",
            "1e-300",
            "[]",
            "{}",
            "[[1]]",
            "~",
            "*a",
            "&a ",
            ":",
            "\n",
            "\"",
            "!!set ",
            "? ",
            "- ",
            "99999",
            "\u0001",
        ];
        var tokens = Regex.Matches(Study, @"[\w.-]+|\W");
        Gen.Select(Gen.Int[0, tokens.Count - 1], Gen.Int[0, pieces.Length - 1])
            .Sample(
                (at, piece) =>
                {
                    var error = Record.Exception(() =>
                        Plan(Study.Remove(tokens[at].Index, tokens[at].Length).Insert(tokens[at].Index, pieces[piece])).Root.Key
                    );
                    Assert.True(error is null or InputException, $"{error}");
                },
                seed: "0N0XIzNsQ0O2",
                iter: 600,
                threads: 1
            );
    }

    [SlowTheory]
    [MemberData(nameof(ExampleNames))]
    public void An_example_plans_alike_from_its_file_its_bundle_and_its_resolved_form(string name)
    {
        var plan = LocalStudy.Open(name).Plan;
        Assert.Equal(plan.Root.Key, StudyPlanner.BuiltIn.Plan(StudyBundle.FromBytes(plan.Bundle.ToBytes())).Root.Key);
        Assert.Equal(plan.Root.Key, Plan(SpecWriter.Write(plan.Spec, plan.Methods.Format)).Root.Key);
    }

    [Fact]
    public void An_orbit_file_reads_the_same_with_binned_or_unbinned_pixels_and_a_silo_never_opens_it()
    {
        using var scratch = new Scratch();
        var scan = Plan(Study).Orbits[1].Scan;
        var text = Study.Replace("type: circle, views: 20, tilt_deg: 20", "type: file, file: run.txt");
        foreach (var scale in new[] { 1, 1 / 8.0 })
        {
            scratch.Write(
                "run.txt",
                Formats.GeometryFile.VectorText(
                    scan.Views.Select(view => view with { ColumnStep = scale * view.ColumnStep, RowStep = scale * view.RowStep })
                )
            );
            var plan = LocalStudy.OfText("study.yaml", text, scratch.Folder).Plan;
            File.Delete(scratch["run.txt"]);
            Assert.Equal(
                scan.Views,
                StudyPlanner.BuiltIn.Plan(StudyBundle.FromBytes(plan.Bundle.ToBytes())).Orbits[1].Scan.Views
            );
        }
    }

    [Theory]
    [InlineData("=1+1", "'=1+1")]
    [InlineData("a,\"b\"", "\"a,\"\"b\"\"\"")]
    public void Text_stays_text_in_a_spreadsheet(string text, string cell) => Assert.Equal(cell, Csv.Text(text));

    private static StudyPlan Plan(string text) => StudyPlanner.BuiltIn.Plan(StudyBundle.OfText("study.yaml", text));
}
