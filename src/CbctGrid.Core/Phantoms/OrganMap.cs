namespace CbctGrid.Core.Phantoms;

/// <param name="Name">The segmentation's.</param>
/// <param name="Zones">Those that it is made of.</param>
/// <param name="IsCut">Whether it goes on beyond the CT.</param>
internal sealed record MappedOrgan(string Name, int[] Zones, bool IsCut);

/// <summary>The organs in a phantom's voxels. They may overlap, so each voxel has a zone: one combination of organs.</summary>
/// <param name="Organs">In the segmentation's order.</param>
/// <param name="Zones">For each voxel, from 1 up to <see cref="ZoneCount"/>; 0 where there is no organ, or no patient.</param>
internal sealed record OrganMap(IReadOnlyList<MappedOrgan> Organs, ushort[] Zones)
{
    public int ZoneCount { get; } = Organs.SelectMany(organ => organ.Zones).DefaultIfEmpty().Max();
}
