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

    private BodyFinder(Volume density)
    {
        this.density = density;
        grid = density.Grid;
    }

    /// <param name="density">In g/cm3, with the third index along the body.</param>
    /// <param name="findCouch">False to take all solid matter for the body.</param>
    /// <returns>The part of each voxel, and whether the body is too light or hollow to be told from a couch with confidence.</returns>
    public static (CtPart[] Parts, bool IsInDoubt) Find(Volume density, bool findCouch)
    {
        var finder = new BodyFinder(density);
        var matter = VoxelMask.Above(density, MatterDensity);
        var solid = VoxelMask.Above(density, SolidDensity);
        var (body, couch) = finder.Find(matter, solid, findCouch);
        var isInDoubt = couch.Count > 0 && finder.Mass(couch) > MaxCouchShare * finder.Mass(body);

        // The wall of a dry skull or of an empty vessel is as thin as a couch's shell, but with its cavity it is thick.
        if (isInDoubt)
            (body, couch) = finder.Find(matter, solid.Filled(), findCouch);

        var parts = new CtPart[density.Values.Length];
        foreach (var run in body.Runs())
            run.In(parts, density.Grid).Fill(CtPart.Body);
        foreach (var run in couch.Runs())
            run.In(parts, density.Grid).Fill(CtPart.Couch);
        return (parts, isInDoubt);
    }

    private static double Width(VoxelPart part) => Math.Max(part.Extent(0), part.Extent(1));

    private double Mass(VoxelMask mask)
    {
        var mass = 0.0;
        foreach (var run in mask.Runs())
        {
            foreach (var value in run.In(density.Values, grid))
                mass += value;
        }

        return mass;
    }

    private (VoxelMask Body, VoxelMask Couch) Find(VoxelMask matter, VoxelMask solid, bool findCouch)
    {
        var thick = ThickParts(solid, findCouch);
        var core = VoxelMask.Of(grid, thick);

        // One more voxel takes in the skin's partial volume. Lung that the CT's side cuts open is surrounded too, but a
        // pad in the hollow of the back is not.
        var body = matter.And(core.Dilated(1, 1).Or(core.Surrounded())).Filled();

        var rest = matter.And(body.Inverted()).Components();
        var couch = findCouch && thick.Count > 0 ? CouchAmong(rest, thick[0]) : [];
        var largest = thick.Count > 0 ? thick[0].Count : 0;
        var loose = rest.Except(couch).Where(part => 20 * part.Count > largest || HasSolid(part));
        var couchMask = VoxelMask.Of(grid, couch);
        return (body.Or(VoxelMask.Of(grid, loose)).Filled().And(couchMask.Inverted()), couchMask);
    }

    private bool HasSolid(VoxelPart part)
    {
        foreach (var run in part.Runs)
        {
            foreach (var value in run.In(density.Values, grid))
            {
                if (value > SolidDensity)
                    return true;
            }
        }

        return false;
    }

    /// <summary>The trunk first, then the limbs.</summary>
    private List<VoxelPart> ThickParts(VoxelMask solid, bool findCouch)
    {
        var spacing = grid.Spacing();
        var parts = solid
            .Opened(Math.Max(1, (int)(ShellMm / spacing.X)), Math.Max(1, (int)(ShellMm / spacing.Y)))
            .Components()
            .OrderByDescending(part => part.Count)
            .ToList();
        double CrossSection(VoxelPart part) => part.Count * spacing.X * spacing.Y / part.Slices;
        bool IsBoard(VoxelPart part) =>
            findCouch
            && RunsThrough(part)
            && Math.Pow(Width(part), 2) > 5 * CrossSection(part)
            && Width(part) > 0.6 * Width(parts[0]);
        return [.. parts.Where((part, index) => index == 0 || (CrossSection(part) > LimbMm2 && !IsBoard(part)))];
    }

    /// <summary>
    /// A tight crop leaves a couch in pieces, so those are judged together: as wide as a body, and on one side of it.
    /// </summary>
    private List<VoxelPart> CouchAmong(List<VoxelPart> parts, VoxelPart trunk)
    {
        var pieces = parts.FindAll(RunsThrough);
        if (pieces is [])
            return [];
        var all = new VoxelPart(grid, VoxelMask.Of(grid, pieces).Runs());
        var aside = double.Hypot(all.Middle(0) - trunk.Middle(0), all.Middle(1) - trunk.Middle(1));
        if (Width(all) < 0.6 * Width(trunk) || aside < 0.15 * Math.Min(trunk.Extent(0), trunk.Extent(1)))
            return [];

        // Where the body presses on a pad, the pad breaks into short scraps that lie in line with the rest.
        var underneath = all.Depths();
        return parts.FindAll(part => 2 * part.CountOver(underneath) > part.Count);
    }

    /// <summary>Whether a part is in nearly all slices, and mostly in the same places of each.</summary>
    private bool RunsThrough(VoxelPart part) =>
        part.Slices >= 0.8 * grid.Nz && part.Depths().Where(depth => depth >= 0.5 * grid.Nz).Sum() >= 0.3 * part.Count;
}
