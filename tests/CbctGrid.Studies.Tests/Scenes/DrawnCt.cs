using CbctGrid.Core.Geometry;
using CbctGrid.Core.Randomness;
using CbctGrid.Core.Volumes;
using CbctGrid.Formats;

namespace CbctGrid.Studies.Tests.Scenes;

/// <summary>
/// A noisy CT of an elliptic body, 120 x 88 mm, with a spine and a lung, on a thin couch. It is cut at both ends, and lies far
/// from the origin of its coordinates.
/// </summary>
internal static class DrawnCt
{
    public const double VoxelMm = 4;

    public static Point3 Middle => new(30, -150, 420);

    /// <summary>In litres for each mm of length.</summary>
    public static double BodyLitresPerMm => Math.PI * 60 * 44 / 1e6;

    /// <param name="slices">How long it is. The anatomy does not depend on that.</param>
    /// <param name="down">1 for a couch at +y, or -1.</param>
    public static Volume Make(int slices = 40, int down = 1)
    {
        var ct = new Volume(VoxelGrid.Centered(38, 36, slices, new(VoxelMm, VoxelMm, VoxelMm), Middle));
        for (var voxel = 0; voxel < ct.Values.Length; voxel++)
        {
            var (x, y, z) = ct.Grid.PositionOf(voxel) - Middle;
            var noise = Math.Round(8 * new RandomStream(5, (long)x, (long)y, (long)z).NextNormal());
            var hu =
                double.Hypot(x, y - 24) < 10 ? 600
                : double.Hypot(x + 30, y + 4) < 13 ? -750
                : double.Hypot(x / 60, y / 44) < 1 ? 30
                : down * y is > 52 and < 56 or > 64 and < 68 && Math.Abs(x) < 68 ? 100
                : -1000;
            ct.Values[voxel] = (float)(hu + noise);
        }

        return ct;
    }

    /// <summary>Writes a volume, and gives its name.</summary>
    public static string Save(this Scratch scratch, string name, Volume volume)
    {
        VolumeFormats.Write(scratch[name], volume);
        return name;
    }
}
