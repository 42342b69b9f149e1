using CbctGrid.Core.Phantoms;
using CbctGrid.Core.Volumes;
using CbctGrid.Steps;

namespace CbctGrid.Pipeline.Scenes;

/// <summary>Puts a segmentation onto the voxels that transport works in.</summary>
internal static class OrganMapping
{
    /// <summary>Each voxel of the patient takes the zone at its centre. The zones are numbered anew, without gaps.</summary>
    public static OrganMap Onto(this Segmentation segmentation, VoxelPhantom voxels, FilePlacement placement, StepContext context)
    {
        var labels = context.Read(segmentation.Labels);
        var numbers = new ushort[ushort.MaxValue + 1];
        foreach (var (index, zone) in segmentation.Segments.SelectMany(segment => segment.Zones).Distinct().Index())
            numbers[zone] = (ushort)(index + 1);

        var inFile = voxels.Grid with { Origin = voxels.Grid.Origin - placement.Shift };
        var found = Resampling.Onto(labels, inFile, Interpolation.Nearest, 0, context.Workers).Values;
        var isPatient = voxels.Tissues.Select(tissue => SceneLabels.PartOf(tissue.Label) == ScenePart.Patient).ToArray();
        var zones = new ushort[found.Length];
        for (var voxel = 0; voxel < zones.Length; voxel++)
            zones[voxel] = isPatient[voxels.TissueIndices[voxel]] ? numbers[(int)found[voxel]] : default;

        var organs = segmentation.Segments.Zip(segmentation.Organs(labels, placement.Survey), (segment, organ) =>
            new MappedOrgan(segment.Name, [.. segment.Zones.Select(zone => (int)numbers[zone])], organ.IsCut)
        );
        return new([.. organs], zones);
    }
}
