using CbctGrid.Core.Randomness;
using CbctGrid.Core.Volumes;
using CbctGrid.Studies.Tests.MonteCarlo;
using CbctGrid.Studies.Tests.Scenes;

namespace CbctGrid.Studies.Tests.Dose;

public sealed class DoseGridTests : IDisposable
{
    private readonly Scratch scratch = new();
    private readonly MemoryStore store = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void The_default_map_suits_an_object_of_any_size()
    {
        var random = new RandomStream(3);
        for (var trial = 0; trial < 20; trial++)
        {
            var radius = 0.05 * Math.Pow(5000, random.NextUniform());
            var grid = GridOf(Bead(radius, ""));

            Assert.InRange(grid.Count, 1.2e5, 1.1e6);
            Assert.InRange(grid.Bounds().Size().X / (2 * radius), 1, 1.07);
        }
    }

    /// <summary>Water absorbs 1.3% more than air at 30 keV, and the bead weakens the beam by 0.8%.</summary>
    [SlowFact]
    public void A_bead_in_a_micro_ct_has_the_air_kerma_in_its_map_and_on_its_surface()
    {
        var orbit = store.Run(Bead(0.3, "dose: {histories: 3e5}")).Orbits[0];

        var map = orbit.Plan.Arrays.Single(array => array.Name == "dose").Array.Read(store);
        Assert.Equal(
            100.4,
            map.Values.Where((_, voxel) => map.Grid.PositionOf(voxel).FromOrigin().Length() < 0.25).Average(),
            1.5
        );
        Assert.Equal(100.4, orbit.Findings.Metrics["dose_mgy"].Value, 1.5);
        Assert.Equal(100.4, orbit.Findings.Metrics["peak_skin_dose_mgy"].Value, 2.5);
    }

    [Theory]
    [InlineData("")]
    [InlineData("dose: {voxel_mm: 4}")]
    [InlineData("dose: {voxel_mm: 12}")]
    public void A_cts_map_has_its_faces_on_those_of_the_cts_voxels(string dose)
    {
        var plan = store.Open(
            $$"""
            scanner: {preset: zeego, detector: {binning: 40} }
            phantom: {file: {{scratch.Save("ct.nrrd", DrawnCt.Make(20))}}, center_mm: [0.3, -1.1, 7]}
            orbits: [{name: one, type: circle, views: 1}]
            measure: dose
            {{dose}}
            """,
            scratch.Folder
        );

        var map = plan.Orbits[0].Arrays.Single(array => array.Name == "dose").Array.Grid;
        var corner = plan.Orbits[0].Acquisition.Phantom.Grid!.Value.Locate(map.Position(0.5, 0.5, 0.5));
        for (var axis = 0; axis < 3; axis++)
        {
            Assert.Equal(0.5, corner[axis] - Math.Floor(corner[axis]), 1e-6);
            Assert.True(
                double.IsInteger(
                    Math.Round(Math.Max(map.Spacing()[axis] / DrawnCt.VoxelMm, DrawnCt.VoxelMm / map.Spacing()[axis]), 6)
                )
            );
        }
    }

    private static string Bead(double radiusMm, string rest) =>
        $$"""
            scanner:
              source_to_axis_mm: {{radiusMm / 0.03}}
              source_to_detector_mm: {{radiusMm / 0.015}}
              detector: {pixels: 4, pixel_mm: {{radiusMm * 1.1}} }
              beam: {energy_kev: 30}
              exposure: {air_kerma_mgy: 100}
            phantom: {shapes: [{type: sphere, radius_mm: {{radiusMm}}, material: water}]}
            orbits: [{name: scan, type: circle, views: 6}]
            measure: dose
            {{rest}}
            """;

    private VoxelGrid GridOf(string study) =>
        store.Open(study, ".").Orbits[0].Arrays.Single(array => array.Name == "dose").Array.Grid;
}
