using CbctGrid.Studies.Composition;
using CbctGrid.Studies.Tests.MonteCarlo;

namespace CbctGrid.Studies.Tests.SameAnswer;

/// <summary>The same effective dose for an adult, wherever the scene lies and whatever stands far from it.</summary>
public class AdultInvarianceTests
{
    private readonly MemoryStore store = new();

    [SlowFact]
    public void Moving_the_scene_and_adding_a_floor_keep_the_effective_dose()
    {
        var floor = "room: [{type: box, size_mm: [4000, 100, 4000], center_mm: [0, 1300, 0], material: concrete}]";
        Same.Answer(
            Run("[0, 0, 0]", ""),
            Run("[70, -110, 260]", floor),
            0.005,
            "effective_dose_msv",
            "dose_mgy:red-marrow",
            "dose_mgy:bone-surface",
            "dose_mgy"
        );
    }

    private StudyResults Run(string center, string room) =>
        store.Run(
            $$"""
            scanner: {preset: zeego, detector: {binning: 40}, exposure: {mas_per_view: 1} }
            phantom: {preset: adult-male, weight_kg: 90, voxel_mm: 8, landmark: pelvis, center_mm: {{center}}, table: {} }
            orbits: [{name: level, type: circle, views: 8, center_mm: {{center}} }]
            measure: dose
            dose: {voxel_mm: 60, histories: 2e5}
            {{room}}
            """
        );
}
