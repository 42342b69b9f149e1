using CbctGrid.Core.Geometry;
using CbctGrid.Core.Materials;
using CbctGrid.Core.Phantoms;
using CbctGrid.Core.Volumes;
using CbctGrid.Results;
using CbctGrid.Transport.Physics;
using CbctGrid.Transport.Scenes;

namespace CbctGrid.Methods.Measures;

/// <summary>Makes the pictures of a dose map that the report draws, and names them.</summary>
internal static class DosePictures
{
    public const string Prefix = "dose_";
    public const string Room = Prefix + "room";

    /// <summary>The anatomy gets up to this many pixels along a side, if the dose has fewer.</summary>
    private const int AnatomyPixels = 256;

    /// <summary>The sides that the skin is seen from: the axis that the eye looks along, and whether it looks toward rising values.</summary>
    public static IReadOnlyList<(string Name, int Axis, bool Rising)> Sides { get; } =
    [("front", 1, true), ("patient's left", 0, false), ("back", 1, false), ("patient's right", 0, true)];

    public static string Dose(string plane) => Prefix + plane;

    /// <summary>In HU.</summary>
    public static string Anatomy(string plane) => $"{Prefix}hu_{plane}";

    /// <summary>A number for each organ or label, and 0 for none.</summary>
    public static string Organs(string plane) => $"{Prefix}organs_{plane}";

    /// <summary>Negative where the eye sees no skin.</summary>
    public static string Skin(string side) => $"{Prefix}skin_{side}";

    /// <summary>The three planes through the isocentre, or as near to it as the map reaches.</summary>
    /// <param name="findings">Get the pictures.</param>
    /// <param name="whole">The map.</param>
    /// <param name="scene">For the anatomy.</param>
    /// <param name="voxelsAreLabelled">False for a CT, whose classes of tissue are no organs and get no outline.</param>
    /// <param name="isocenter">Of the scan.</param>
    public static void AddPlanes(Findings findings, Volume whole, Scene scene, bool voxelsAreLabelled, Point3 isocenter)
    {
        var dose = Shortened(whole, isocenter);
        var grid = dose.Grid;
        var bin = EnergyGrid.Bin(HounsfieldTable.ScannerKev);
        var water = MaterialLibrary.Water.Attenuation(HounsfieldTable.ScannerKev);
        foreach (var (name, normal) in Picture.Planes)
        {
            var index = (int)Math.Clamp(Math.Round(grid.Locate(isocenter)[normal]), 1, grid.Size(normal) - 2);
            var fine = Refined(grid, normal, index);
            var points = Enumerable.Range(0, (int)fine.Count).Select(fine.PositionOf).ToArray();
            var matter = new int[points.Length];
            scene.Locate(points, matter, new());
            var numbers = Array.ConvertAll(matter, found => (float)(1000 * (scene.Attenuation(found, bin) / water - 1)));
            findings.Pictures[Dose(name)] = Picture.Slice(dose, normal, index);
            findings.Pictures[Anatomy(name)] = Picture.Slice(new(fine, numbers), normal, 0);
            findings.Pictures[Organs(name)] = Picture.Slice(
                new(fine, [.. points.Zip(matter, (point, found) => (float)OrganAt(scene, voxelsAreLabelled, point, found))]),
                normal,
                0
            );
        }
    }

    /// <summary>The skin as it is seen from each side, with the head at the top and a mark on the peak.</summary>
    public static void AddSkin(Findings findings, Volume skin, int[] surface, Point3 peak)
    {
        var grid = skin.Grid;
        var isSkin = surface.ToHashSet();
        var atPeak = grid.Locate(peak);
        foreach (var (name, axis, rising) in Sides)
        {
            var across = 1 - axis;
            var width = grid.Size(across);

            // From the front the patient's left is on the right, and from the left the back is.
            int Column(int index) => rising == (axis == 1) ? index : width - 1 - index;
            int Voxel(int x, int y, int depth) =>
                axis == 1 ? grid.IndexOf(Column(x), depth, grid.Nz - 1 - y) : grid.IndexOf(depth, Column(x), grid.Nz - 1 - y);
            int[] depths = [.. Enumerable.Range(0, grid.Size(axis)).Select(step => rising ? step : grid.Size(axis) - 1 - step)];
            int Seen(int x, int y) => depths.FirstOrDefault(depth => isSkin.Contains(Voxel(x, y, depth)), -1);

            var picture = Picture.Sampled(width, grid.Nz, grid.Spacing()[across], grid.Spacing().Z, (x, y) =>
                Seen(x, y) is >= 0 and var depth ? skin.Values[Voxel(x, y, depth)] : -1
            );
            var column = Column((int)Math.Round(atPeak[across]));
            var row = grid.Nz - 1 - (int)Math.Round(atPeak.Z);
            var showsPeak = Math.Abs(Seen(column, row) - atPeak[axis]) < 1.5;
            findings.Pictures[Skin(name)] = showsPeak
                ? picture with
                {
                    Marks = [new((column + 0.5) / width, (row + 0.5) / grid.Nz)],
                }
                : picture;
        }
    }

    /// <summary>H*(10) over a plane of the room, with a mark where each point lies over it.</summary>
    public static void AddRoom(Findings findings, Volume plane, int normal, IEnumerable<Point3> points)
    {
        var grid = plane.Grid;
        double Along(Point3 point, int axis) => (grid.Locate(point)[axis] + 0.5) / grid.Size(axis);
        var marks = points
            .Select(point => new Mark(Along(point, normal == 0 ? 1 : 0), normal == 2 ? Along(point, 1) : 1 - Along(point, 2)))
            .Where(mark => mark is { Right: >= 0 and <= 1, Down: >= 0 and <= 1 });
        findings.Pictures[Room] = Picture.Slice(plane, normal, 0) with { Marks = [.. marks] };
    }

    /// <summary>Of a whole body, the part round a point that is not much longer than it is wide.</summary>
    private static Volume Shortened(Volume volume, Point3 center)
    {
        var grid = volume.Grid;
        var size = grid.Bounds().Size();
        var slices = (int)Math.Clamp(1.3 * Math.Max(size.X, size.Y) / grid.Spacing().Z, 3, grid.Nz);
        var first = (int)Math.Clamp(grid.Locate(center).Z - slices / 2.0, 0, grid.Nz - slices);
        var values = volume.Values[grid.IndexOf(0, 0, first)..grid.IndexOf(0, 0, first + slices)];
        return new(grid with { Nz = slices, Origin = grid.Position(0, 0, first) }, values);
    }

    /// <summary>One plane of a grid, with its pixels split.</summary>
    private static VoxelGrid Refined(VoxelGrid grid, int normal, int index)
    {
        int Split(int axis) => axis == normal ? 1 : Math.Max(1, AnatomyPixels / grid.Size(axis));
        int Count(int axis) => axis == normal ? 1 : Split(axis) * grid.Size(axis);
        var size = grid.Spacing();
        var center = grid.Center() + (index - (grid.Size(normal) - 1) / 2.0) * grid.Steps[normal];
        return VoxelGrid.Centered(
            Count(0),
            Count(1),
            Count(2),
            new(size.X / Split(0), size.Y / Split(1), size.Z / Split(2)),
            center
        );
    }

    private static int OrganAt(Scene scene, bool voxelsAreLabelled, Point3 point, int matter)
    {
        var isOfBody = Matter.Medium(matter) >= scene.FirstBodyMedium;
        if (!isOfBody && scene.Phantom.Voxels is { Organs: { } map } voxels)
            return voxels.IndexAt(point) is { } voxel ? map.Zones[voxel] : 0;
        return scene.IsPatient(matter) && (isOfBody || voxelsAreLabelled) ? -1 - scene.LabelOf(matter) : 0;
    }
}
