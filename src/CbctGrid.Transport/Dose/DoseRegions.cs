using CbctGrid.Core.Materials;
using CbctGrid.Core.Phantoms;
using CbctGrid.Core.Threading;
using CbctGrid.Transport.Physics;
using CbctGrid.Transport.Scenes;

namespace CbctGrid.Transport.Dose;

/// <summary>Some matter whose mean dose is scored.</summary>
/// <param name="Name">Of the label or the organ.</param>
/// <param name="Cells">The regions of a tally that it is made of.</param>
/// <param name="Grams">Its mass in the scene.</param>
internal sealed record DoseRegion(string Name, int[] Cells, double Grams)
{
    /// <summary>Whether it is an organ that goes on beyond the CT.</summary>
    public bool IsCut { get; init; }

    /// <summary>How much of an organ's mass is metal in the CT.</summary>
    public double MetalGrams { get; init; }
}

/// <summary>The labels and the organs of a scene, with their masses.</summary>
internal sealed class DoseRegions
{
    public DoseRegions(Scene scene, Workers workers)
    {
        var grams = MassMap.LabelGrams(scene, workers);
        Labels = [.. scene.Labels.Select((name, label) => new DoseRegion(name, [label], grams[label]))];
        var own = Labels.Where(label => scene.Phantom.IsPatient(label.Name)).ToArray();
        Patient = new("patient", [.. own.SelectMany(label => label.Cells)], own.Sum(label => label.Grams));
        Organs = scene.Phantom.Voxels?.Organs is { } map ? Weigh(map, scene, workers) : [];
    }

    /// <summary>Those of patient, support and room, in the scene's order. A label that is wholly covered has no mass.</summary>
    public IReadOnlyList<DoseRegion> Labels { get; }

    /// <summary>Those of the segmentation, without what the scene's bodies replace. One that is outside the patient has no mass.</summary>
    public IReadOnlyList<DoseRegion> Organs { get; }

    /// <summary>All of the patient's labels together.</summary>
    public DoseRegion Patient { get; }

    private static DoseRegion[] Weigh(OrganMap map, Scene scene, Workers workers)
    {
        var grid = scene.Phantom.Voxels!.Grid;
        var uncovered =
            scene.Phantom.Bodies.Count == 0 ? null : PhantomSampler.UncoveredShares(scene.Phantom.Bodies, grid, workers);
        var cubicCm = grid.Steps.Determinant() / 1000;
        var mostForBone = 2 * MaterialLibrary.Find("cortical-bone")!.Attenuation(60);
        var grams = new double[map.ZoneCount + 1];
        var metal = new double[map.ZoneCount + 1];
        var matter = scene.VoxelMatter;
        for (var voxel = 0; voxel < matter.Length; voxel++)
        {
            if (map.Zones[voxel] == 0)
                continue;
            var mass = Matter.Density(matter[voxel]) * cubicCm * (uncovered?[voxel] ?? 1);
            grams[map.Zones[voxel]] += mass;
            if (scene.Attenuation(matter[voxel], EnergyGrid.Bin(60)) > mostForBone)
                metal[map.Zones[voxel]] += mass;
        }

        return
        [
            .. map.Organs.Select(organ => new DoseRegion(
                organ.Name,
                [.. organ.Zones.Select(zone => scene.Labels.Count + zone)],
                organ.Zones.Sum(zone => grams[zone])
            )
            {
                IsCut = organ.IsCut,
                MetalGrams = organ.Zones.Sum(zone => metal[zone]),
            }),
        ];
    }
}
