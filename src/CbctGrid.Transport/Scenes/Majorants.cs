using CbctGrid.Core.Geometry;
using CbctGrid.Core.Phantoms;

namespace CbctGrid.Transport.Scenes;

/// <summary>A turned box round one body, with the body's level of attenuation.</summary>
internal sealed record MajorantBox(Shape Hull, int Level);

/// <summary>
/// Local upper bounds on attenuation, for Woodcock tracking. A coarse grid bounds the voxels and most bodies. Each body of metal
/// has a tight box instead, so that a thin sheet of lead does not fill whole cells with its short steps. So have the first pieces
/// of the room, which would stretch the grid. Where these overlap, the highest level holds.
/// </summary>
internal sealed class Majorants
{
    // In 1/mm at the levels' reference energy: a little above cortical bone.
    private const float TissueLimit = 0.095f;
    private const int MaxRoomBoxes = 12;
    private const double ShortestRoomStepMm = 5;

    public Majorants(Scene scene)
    {
        // A step across a face overshoots by more than positions are rounded. Cells and boxes bound a margin that is wider again.
        var farthest = scene.Phantom.Bounds().Corners().Max(corner => corner.FromOrigin().Length());
        Overshoot = (float)Math.Max(5e-4, 1e-6 * farthest);
        var margin = 4 * Overshoot;

        var levels = new AttenuationLevels(scene);
        var bodies = scene.Phantom.Bodies;
        var furniture = bodies.Where(body => scene.Phantom.RoomLabels.Contains(body.Label)).Take(MaxRoomBoxes).ToArray();
        List<MajorantBox> boxes = [];
        List<(Shape, int)> inGrid = [];
        foreach (var (body, matter) in bodies.Zip(scene.BodyMatter))
        {
            // A body of gas may be an ionisation chamber, and tracks score sparsely at level 0.
            var level = Math.Max(1, levels.Include(matter));
            if (levels.Reference(matter) <= TissueLimit && !furniture.Contains(body))
            {
                inGrid.Add((body.Shape, level));
                continue;
            }

            // In the room only tentative collisions score a track, so a small or light body needs more than it would have.
            var least = 1 / Math.Max(ShortestRoomStepMm, 2 * body.Shape.SmallestHalfSize());
            if (least > levels.Reference(matter))
                level = Math.Max(level, levels.Include(levels.WithReference(matter, least)));
            boxes.Add(new(body.Shape.Grown(margin) with { Kind = ShapeKind.Box }, level));
        }

        var cells = new LevelCells(scene, levels, inGrid, margin);
        Boxes = [.. boxes];
        Table = levels.Table();
        Grid = new(cells, Table);
    }

    public MajorantGrid Grid { get; }

    public MajorantBox[] Boxes { get; }

    /// <summary>In 1/mm; see <see cref="AttenuationLevels.Entry(int, int)"/>.</summary>
    public float[] Table { get; }

    /// <summary>How far past a face a step ends, in mm.</summary>
    public float Overshoot { get; }
}
