using CbctGrid.Core.Volumes;

namespace CbctGrid.Core.Phantoms.Patients;

/// <summary>What a voxel of a CT belongs to. The numbers are stored.</summary>
internal enum CtPart : byte
{
    /// <summary>Air, clothes and blankets.</summary>
    Outside = 0,
    Body = 1,
    Couch = 2,
}

/// <summary>
/// Tells the body from the couch in a CT. The body is what is thick, with all that it encloses. The couch is what is left and
/// runs unchanged through the slices. Solid matter that is neither counts as body, so a doubt never takes anatomy away.
/// </summary>
internal sealed class BodyFinder
{
    /// <summary>In g/cm3: about -950 and -500 HU.</summary>
    public const float MatterDensity = 0.05f;
    public const float SolidDensity = 0.5f;

    /// <summary>A couch's shell is thinner than twice this, and a body's wall is thicker.</summary>
    private const double ShellMm = 5;

    /// <summary>Between a couch's rail and a wrist, in cross-section.</summary>
    private const double LimbMm2 = 1500;

    /// <summary>Of the body's mass. Under an adult a couch has about a fiftieth.</summary>
    private const double MaxCouchShare = 0.5;

    private readonly Volume density;
    private readonly VoxelGrid grid;
    private readonly int plane;

    private BodyFinder(Volume density)
    {
        this.density = density;
        grid = density.Grid;
        plane = grid.Nx * grid.Ny;
    }

    /// <param name="density">In g/cm3, with the third index along the body.</param>
    /// <param name="findCouch">False to take all solid matter for the body.</param>
    /// <returns>The part of each voxel, and whether the body is too light or hollow to be told from a couch with confidence.</returns>
    public static (CtPart[] Parts, bool IsInDoubt) Find(Volume density, bool findCouch)
    {
        var finder = new BodyFinder(density);
        var solid = VoxelMask.Where(density.Grid, voxel => density.Values[voxel] > SolidDensity);
        var parts = finder.Find(solid, findCouch);
        if (finder.Mass(parts, CtPart.Couch) <= MaxCouchShare * finder.Mass(parts, CtPart.Body))
            return (parts, false);

        // The wall of a dry skull or of an empty vessel is as thin as a couch's shell, but with its cavity it is thick.
        return (finder.Find(solid.Filled(), findCouch), true);
    }

    private double Mass(CtPart[] parts, CtPart part) =>
        density.Values.Where((_, voxel) => parts[voxel] == part).Sum(value => (double)value);

    private CtPart[] Find(VoxelMask solid, bool findCouch)
    {
        var values = density.Values;
        var thick = ThickParts(solid, findCouch);
        var core = VoxelMask.Of(grid, thick.SelectMany(part => part));

        // One more voxel takes in the skin's partial volume. Lung that the CT's side cuts open is surrounded too, but a
        // pad in the hollow of the back is not.
        var near = core.Dilated(1, 1);
        var inside = core.Surrounded();
        var body = VoxelMask.Where(grid, voxel => values[voxel] > MatterDensity && (near[voxel] || inside[voxel])).Filled();

        var rest = VoxelMask.Where(grid, voxel => values[voxel] > MatterDensity && !body[voxel]).Components();
        var couch = findCouch && thick.Count > 0 ? CouchAmong(rest, thick[0]) : [];
        var largest = thick.Count > 0 ? thick[0].Count : 0;
        var loose = rest.Except(couch)
            .Where(part => 20 * part.Count > largest || part.Exists(voxel => values[voxel] > SolidDensity));
        var extra = VoxelMask.Of(grid, loose.SelectMany(part => part));
        var whole = VoxelMask.Where(grid, voxel => body[voxel] || extra[voxel]).Filled();

        var parts = new CtPart[values.Length];
        for (var voxel = 0; voxel < parts.Length; voxel++)
            parts[voxel] = whole[voxel] ? CtPart.Body : CtPart.Outside;
        foreach (var voxel in couch.SelectMany(part => part))
            parts[voxel] = CtPart.Couch;
        return parts;
    }

    /// <summary>The trunk first, then the limbs.</summary>
    private List<List<int>> ThickParts(VoxelMask solid, bool findCouch)
    {
        var spacing = grid.Spacing();
        var parts = solid
            .Opened(Math.Max(1, (int)(ShellMm / spacing.X)), Math.Max(1, (int)(ShellMm / spacing.Y)))
            .Components()
            .OrderByDescending(part => part.Count)
            .ToList();
        double CrossSection(List<int> part) => part.Count * spacing.X * spacing.Y / Slices(part);
        bool IsBoard(List<int> part) =>
            findCouch
            && RunsThrough(part)
            && Math.Pow(Width(part), 2) > 5 * CrossSection(part)
            && Width(part) > 0.6 * Width(parts[0]);
        return [.. parts.Where((part, index) => index == 0 || (CrossSection(part) > LimbMm2 && !IsBoard(part)))];
    }

    /// <summary>
    /// A tight crop leaves a couch in pieces, so those are judged together: as wide as a body, and on one side of it.
    /// </summary>
    private List<List<int>> CouchAmong(List<List<int>> parts, List<int> trunk)
    {
        var pieces = parts.FindAll(RunsThrough);
        var all = pieces.SelectMany(piece => piece).ToList();
        if (all.Count == 0 || Width(all) < 0.6 * Width(trunk))
            return [];
        var aside = double.Hypot(Middle(all, 0) - Middle(trunk, 0), Middle(all, 1) - Middle(trunk, 1));
        if (aside < 0.15 * Math.Min(Extent(trunk, 0), Extent(trunk, 1)))
            return [];

        // Where the body presses on a pad, the pad breaks into short scraps that lie in line with the rest.
        var underneath = all.Select(voxel => voxel % plane).ToHashSet();
        return parts.FindAll(part => 2 * part.Count(voxel => underneath.Contains(voxel % plane)) > part.Count);
    }

    /// <summary>Whether a part is in nearly all slices, and mostly in the same places of each.</summary>
    private bool RunsThrough(List<int> part) =>
        Slices(part) >= 0.8 * grid.Nz
        && part.CountBy(voxel => voxel % plane).Where(column => column.Value >= 0.5 * grid.Nz).Sum(column => column.Value)
            >= 0.3 * part.Count;

    private int Slices(List<int> part) => part.Max() / plane - part.Min() / plane + 1;

    private double Place(int voxel, int axis) => (axis == 0 ? voxel % grid.Nx : voxel / grid.Nx % grid.Ny) * grid.Spacing()[axis];

    private double Middle(List<int> part, int axis) => part.Average(voxel => Place(voxel, axis));

    private double Extent(List<int> part, int axis) =>
        part.Max(voxel => Place(voxel, axis)) - part.Min(voxel => Place(voxel, axis));

    private double Width(List<int> part) => Math.Max(Extent(part, 0), Extent(part, 1));
}
