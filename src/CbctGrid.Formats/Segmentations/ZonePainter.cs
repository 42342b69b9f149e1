using CbctGrid.Core;
using CbctGrid.Core.Volumes;

namespace CbctGrid.Formats;

/// <summary>Makes a <see cref="ZoneMap"/> of segments that are painted one after the other, and may overlap.</summary>
/// <param name="path">The segmentation, for messages.</param>
/// <param name="grid">Of the zones.</param>
internal sealed class ZonePainter(string path, VoxelGrid grid)
{
    public const int MaxSegments = 1000;

    /// <summary>A later segment may cover a zone wholly, so more arise on the way than are left at the end.</summary>
    private const int MaxZonesOnTheWay = 16 * ZoneMap.MaxZone;

    private readonly Volume volume = new(grid);
    private readonly List<string> names = [];

    /// <summary>Each zone is an earlier zone with one more segment.</summary>
    private readonly List<(int Earlier, int Segment)> zones = [(0, -1)];

    /// <summary>What each earlier zone becomes under the segment that is being painted; 0 until it has been met.</summary>
    private int[] successors = [];

    public static void CheckCount(string path, int segments)
    {
        if (segments > MaxSegments)
            throw new InputException($"{path} has {segments:N0} segments, and the limit is {MaxSegments:N0}. Leave some out.");
    }

    public void Begin(string name)
    {
        names.Add(name);
        successors = new int[zones.Count];
    }

    /// <summary>Adds a voxel to the segment that was begun last.</summary>
    public void Paint(int voxel)
    {
        var zone = (int)volume.Values[voxel];
        if (zone >= successors.Length)
            return;
        if (successors[zone] == 0)
        {
            if (zones.Count > MaxZonesOnTheWay)
                throw TooTangled();
            successors[zone] = zones.Count;
            zones.Add((zone, names.Count - 1));
        }

        volume.Values[voxel] = successors[zone];
    }

    /// <summary>Numbers the zones that are left from 1, in the order in which they lie in memory.</summary>
    public ZoneMap Finish()
    {
        var numbers = new int[zones.Count];
        var members = names.ConvertAll(_ => new List<int>());
        var count = 0;
        foreach (ref var value in volume.Values.AsSpan())
        {
            var zone = (int)value;
            if (zone != 0 && numbers[zone] == 0)
            {
                numbers[zone] = ++count;
                if (count > ZoneMap.MaxZone)
                    throw TooTangled();
                for (var part = zone; part != 0; part = zones[part].Earlier)
                    members[zones[part].Segment].Add(count);
            }

            value = numbers[zone];
        }

        return ZoneMap.Of(volume, names.Zip(members, (name, own) => (name, own.ToArray())));
    }

    private InputException TooTangled() =>
        new($"{path}: its segments overlap in more than {ZoneMap.MaxZone:N0} combinations. Leave some out.");
}
