using CbctGrid.Core;
using CbctGrid.Core.Geometry;
using CbctGrid.Methods.Measures;
using CbctGrid.Pipeline.Scans;
using CbctGrid.Studies.Tests.MonteCarlo;
using CbctGrid.Studies.Tests.SameAnswer;

namespace CbctGrid.Studies.Tests.Dose;

public sealed class CtdiTests(ITestOutputHelper output)
{
    private readonly MemoryStore store = new();

    [SlowFact]
    public void The_indices_follow_an_orbit_that_is_moved_and_tilted_and_a_beam_that_is_off_its_plane()
    {
        var level = Head(Study(""));

        var moved = Head(Study(", center_mm: [40, -300, 500], tilt_deg: 70", offset: "[0, 45]"));

        foreach (var (key, value) in level)
            Same.Value(value, moved[key], 0.01, key);
    }

    /// <summary>
    /// A dose profile's whole integral is in proportion to the beam's width. IEC's index follows that of the narrow beam, which is
    /// most of that integral, and the centre of a very wide beam has all of it.
    /// </summary>
    [SlowFact]
    public void The_indices_of_a_narrow_and_of_a_very_wide_beam_stand_as_they_are_defined()
    {
        var narrow = Head(Study("", heightMm: 20 * 1.2));
        var wide = Head(Study("", heightMm: 450 * 1.2));
        double Ratio(Dictionary<string, Estimate> of, string key, string narrowKey) =>
            of[$"{key}_head_mgy"].Value / narrow[$"{narrowKey}_head_mgy"].Value;

        Assert.Equal(narrow["ctdi_w_head_mgy"], narrow["ctdi_iec_w_head_mgy"]);

        // Free in air the kerma falls as 1 / (1 + z^2 / R^2), whose mean over the beam is atan(t) / t.
        Assert.Equal(Math.Atan(0.225) / 0.225, Ratio(wide, "ctdi_iec_w", "ctdi_w"), 0.015);

        // In an endless head phantom 100 mm hold about 82% of the integral in the centre, and 90% at the rim. The usual phantom
        // is only 150 mm long, which takes a few percent more.
        output.WriteLine(
            $"{1 / Ratio(wide, "tg111_center", "ctdi_center")}, {1 / Ratio(wide, "tg111_periphery", "ctdi_periphery")}"
        );
        Assert.InRange(1 / Ratio(wide, "tg111_center", "ctdi_center"), 0.72, 0.85);
        Assert.InRange(1 / Ratio(wide, "tg111_periphery", "ctdi_periphery"), 0.81, 0.92);
    }

    [Theory]
    [InlineData(0, 100)]
    [InlineData(90, 300)]
    [InlineData(30, 115.47)]
    [InlineData(-100, 304.63)]
    public void The_beams_width_is_that_of_the_field_along_the_axis(double rollDeg, double widthMm)
    {
        var scan = AcquisitionOf(Study("", heightMm: 120));
        View Rolled(View view)
        {
            var roll = Matrix3.Rotation(view.Normal(), rollDeg);
            return view with { ColumnStep = roll * view.ColumnStep, RowStep = roll * view.RowStep };
        }

        var beam = new AxialBeam(scan with { Scan = scan.Scan with { Views = [.. scan.Scan.Views.Select(Rolled)] } });

        Assert.Equal(widthMm, beam.MeanMm(width => width), 0.01);
        Assert.Equal(20, new AxialBeam(beam.Narrowed(20)).MeanMm(width => width), 0.001);
    }

    [Fact]
    public void A_helix_and_a_source_inside_the_phantom_are_warned_of()
    {
        var helix = store.Open(Study(", turns: 2, pitch_mm: 100").Replace("type: circle", "type: helix"), ".");
        var small = store.Open(Study("").Replace("source_to_axis_mm: 1000", "source_to_axis_mm: 150"), ".");

        Assert.Contains(helix.Warnings, warning => warning.Contains("along its axis"));
        Assert.Contains(small.Warnings, warning => warning.Contains("inside the body phantom"));
        Assert.Single(small.Orbits[0].Measures.OfType<CtdiStep>());
    }

    private static string Study(string orbit, double heightMm = 72, string offset = "[0, 0]") =>
        $$"""
            scanner:
              source_to_axis_mm: 1000
              source_to_detector_mm: 1200
              detector: {pixels: 4, pixel_mm: [90, {{heightMm / 4}}], offset_mm: {{offset}} }
              beam: {kvp: 120, filters: [{material: Al, thickness_mm: 8}]}
              exposure: {air_kerma_mgy: 10}
            phantom: {shapes: [{type: box, size_mm: [10, 10, 10], material: water}, {type: sphere, radius_mm: 40, center_mm: [40, -300, 500], material: water}]}
            orbits: [{name: one, type: circle, views: 24{{orbit}} }]
            measure: ctdi
            """;

    private Acquisition AcquisitionOf(string study) => store.Open(study, ".").Orbits[0].Acquisition;

    /// <summary>The body phantom takes as long again, and adds nothing here.</summary>
    private Dictionary<string, Estimate> Head(string study)
    {
        var step = store.Open(study, ".").Orbits[0].Measures[0];
        store.Finish(step);
        return new(step.Read(store).Metrics);
    }
}
