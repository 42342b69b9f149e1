using CbctGrid.Gpu.Devices;
using CbctGrid.Transport.Scenes;
using CbctGrid.Transport.Tallies;

namespace CbctGrid.Gpu.Transport;

/// <summary>The keV that a photon of some energy leaves in the matter at a place, and what is added before rounding down.</summary>
internal readonly record struct Deposit(int Matter, Float3 Position, float PhotonKev, ImagePart Past, float Kev, float Rounding)
{
    public uint Units(float keV) => (uint)(keV * Counters.UnitsPerKev + Rounding);
}

/// <summary>
/// A thread's dose scoring; see <see cref="CbctGrid.Transport.Tracking.DoseScorer"/>. The counters of a label and of a zone are few
/// and contended, so their sum is kept until either changes.
/// </summary>
internal struct DeviceScorer
{
    private const int Groups = GroupedScores.Groups;

    private int label;
    private int zone;
    private int voxel;
    private ulong inRegion;
    private uint inVoxel;

    public void BeginHistory() => inVoxel = 0;

    public void Add(in DeviceDose dose, in DeviceScene scene, in DeviceCounters counters, int group, Deposit deposit)
    {
        var medium = scene.MediumOf(deposit.Matter);
        var ownZone = ZoneOf(dose, scene, deposit);
        if (medium.Label != label || ownZone != zone)
        {
            Flush(dose, counters, group);
            label = medium.Label;
            zone = ownZone;
        }

        var amount = deposit.Units(deposit.Kev);
        inRegion += amount;
        var perAbsorption = deposit.Kev / scene.Physics.Absorption[DevicePhysics.Entry(medium.Material, deposit.PhotonKev)];
        for (var response = 0; response < dose.Responses; response++)
        {
            var responded = perAbsorption * dose.Table(DeviceDose.FirstResponseTable + response, deposit.PhotonKev);
            Book(dose, counters, 1 + response, group, deposit.Units(responded));
        }

        var here = dose.Grid.Find(deposit.Position);
        if (here < 0 || medium.PatientMask == 0)
            return;
        inVoxel = here == voxel ? inVoxel : 0;
        var cell = deposit.Past == ImagePart.Primary ? here : here + dose.ToScatter;
        var first = dose.FirstVoxel + VoxelScores.PerCell * cell;
        counters.Score(first, amount, inVoxel);
        counters.Add(
            first + VoxelScores.FirstHalf + GroupedScores.HalfOf(group),
            deposit.Units(perAbsorption * dose.Table(DeviceDose.SkinTable, deposit.PhotonKev))
        );
        voxel = here;
        inVoxel += amount;
    }

    public void Flush(in DeviceDose dose, in DeviceCounters counters, int group)
    {
        Book(dose, counters, 0, group, inRegion);
        inRegion = 0;
    }

    private static int ZoneOf(in DeviceDose dose, in DeviceScene scene, Deposit deposit)
    {
        if (dose.Zones.IntLength == 0 || Matter.Medium(deposit.Matter) >= dose.FirstBodyMedium)
            return 0;
        var inScene = scene.VoxelGrid.Find(deposit.Position);
        return inScene < 0 ? 0 : dose.Zones[inScene];
    }

    private readonly void Book(in DeviceDose dose, in DeviceCounters counters, int layer, int group, ulong amount)
    {
        var first = dose.FirstRegion + layer * dose.Regions * Groups + group;
        counters.Add(first + label * Groups, amount);
        if (zone > 0)
            counters.Add(first + (dose.Labels + zone) * Groups, amount);
    }
}
