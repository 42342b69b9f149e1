using CbctGrid.Core.Geometry;
using CbctGrid.Core.Phantoms;
using CbctGrid.Core.Volumes;
using CbctGrid.Transport.Physics;

namespace CbctGrid.Transport.Scenes;

/// <summary>
/// Local upper bounds on attenuation, for Woodcock tracking. One box holds all that is denser than a gas. Each piece of
/// metal has a tight box of its own, so only the photons that enter it pay for its short steps. So have the first pieces of the
/// room, or the air between them would be crossed in short steps too.
/// </summary>
internal sealed class Majorants
{
    // In 1/mm at 60 keV: ten times air, and a little above cortical bone.
    private const float GasLimit = 2.5e-4f;
    private const float TissueLimit = 0.07f;
    private const int BlockVoxels = 8;
    private const int MaxVoxelBoxes = 12;
    private const int MaxRoomBoxes = 12;

    private static readonly int ReferenceBin = EnergyGrid.Bin(60);

    public Majorants(Scene scene)
    {
        var gas = new Region(scene);
        var tissue = new Region(scene);
        gas.Include(scene.Surroundings);
        var metal = scene.Phantom.Voxels is { } voxels ? SortVoxels(scene, voxels.Grid, gas, tissue) : [];
        var furniture = scene
            .Phantom.Bodies.Where(body => scene.Phantom.RoomLabels.Contains(body.Label))
            .Take(MaxRoomBoxes)
            .ToArray();
        foreach (var (body, matter) in scene.Phantom.Bodies.Zip(scene.BodyMatter))
        {
            // A body of gas goes in the box too: it may be an ionisation chamber, and tracks score densely only in a box.
            var hasOwnBox = scene.Attenuation(matter, ReferenceBin) > TissueLimit || furniture.Contains(body);
            if (hasOwnBox)
                metal.Add(new(scene) { Hull = body.Shape with { Kind = ShapeKind.Box } });
            (hasOwnBox ? metal[^1] : tissue).Include(matter, body.Shape.Bounds());
        }

        // A step across a face overshoots by more than positions are rounded, and the boxes are wider than that again.
        var bounds = scene.Phantom.Bounds();
        Overshoot = (float)Math.Max(5e-4, 1e-6 * bounds.Corners().Max(corner => corner.FromOrigin().Length()));
        var margin = 4 * Overshoot * new Vec3(1, 1, 1);
        Region[] boxed = tissue.Bounds is null ? [.. metal] : [tissue, .. metal];
        Boxes = [.. boxed.Select(region => region.Box()).Select(box => box with { HalfSize = box.HalfSize + margin })];

        // Where boxes overlap, a photon uses the last. So that one must also bound the earlier boxes that it touches.
        List<float> rows = [.. Row([gas])];
        for (var box = 0; box < boxed.Length; box++)
        {
            rows.AddRange(
                Row([gas, .. boxed.Where((_, earlier) => earlier <= box && Boxes[earlier].Bounds().Touches(Boxes[box].Bounds()))])
            );
        }

        Table = [.. rows];

        float[] Row(Region[] regions)
        {
            var row = new float[EnergyGrid.Bins];
            Array.Fill(row, 1e-12f);
            foreach (var (material, table) in scene.Tables.Materials.Index())
            {
                var density = regions.Max(region => region.Densities[material]);
                for (var bin = 0; bin < row.Length && density > 0; bin++)
                    row[bin] = Math.Max(row[bin], density * table.Total[bin]);
            }

            return row;
        }
    }

    public Shape[] Boxes { get; }

    /// <summary>In 1/mm on the <see cref="EnergyGrid"/>: first outside all boxes, then inside each.</summary>
    public float[] Table { get; }

    /// <summary>How far past the face of a box a step ends, in mm.</summary>
    public float Overshoot { get; }

    private static double Size(Bounds box) => (box.Max - box.Min).Length();

    /// <summary>Adds the voxels to gas and tissue, and returns the clusters of the rest.</summary>
    private static List<Region> SortVoxels(Scene scene, VoxelGrid grid, Region gas, Region tissue)
    {
        var blocks = new Dictionary<(int, int, int), Region>();
        for (var row = 0; row < grid.Ny * grid.Nz; row++)
        {
            var j = row % grid.Ny;
            var k = row / grid.Ny;
            var matter = scene.VoxelMatter.Slice(row * grid.Nx, grid.Nx);
            Bounds Run(int from, int to) =>
                new(grid.Position(from - 0.5, j - 0.5, k - 0.5), grid.Position(to + 0.5, j + 0.5, k + 0.5));
            var first = grid.Nx;
            var last = -1;
            for (var i = 0; i < grid.Nx; i++)
            {
                var attenuation = scene.Attenuation(matter[i], ReferenceBin);
                if (attenuation > TissueLimit)
                {
                    var block = (i / BlockVoxels, j / BlockVoxels, k / BlockVoxels);
                    (blocks.GetValueOrDefault(block) ?? (blocks[block] = new(scene))).Include(matter[i], Run(i, i));
                }
                else if (attenuation > GasLimit)
                {
                    tissue.Include(matter[i]);
                    first = Math.Min(first, i);
                    last = i;
                }
                else
                {
                    gas.Include(matter[i]);
                }
            }

            if (last >= 0)
                tissue.Include(scene.Surroundings, Run(first, last));
        }

        return Cluster(blocks.OrderBy(block => block.Key).Select(block => block.Value));
    }

    /// <summary>Joins blocks that touch, and then the nearest pair for as long as there are too many.</summary>
    private static List<Region> Cluster(IEnumerable<Region> blocks)
    {
        List<Region> clusters = [];
        foreach (var block in blocks)
        {
            while (clusters.Find(other => other.Bounds!.Value.Touches(block.Bounds!.Value)) is { } touching)
            {
                block.Absorb(touching);
                clusters.Remove(touching);
            }

            clusters.Add(block);
            if (clusters.Count > MaxVoxelBoxes)
            {
                var (kept, joined) = clusters
                    .SelectMany((a, place) => clusters.Skip(place + 1).Select(b => (a, b)))
                    .MinBy(pair => Size(pair.a.Bounds!.Value.Union(pair.b.Bounds!.Value)));
                kept.Absorb(joined);
                clusters.Remove(joined);
            }
        }

        return clusters;
    }

    private sealed class Region(Scene scene)
    {
        /// <summary>The highest density of each material.</summary>
        public float[] Densities { get; } = new float[scene.Tables.Materials.Length];

        public Bounds? Bounds { get; private set; }

        /// <summary>A turned box that fits better than the bounds.</summary>
        public Shape? Hull { get; init; }

        public Shape Box() => Hull ?? Shape.Box(Bounds!.Value.Center(), Bounds.Value.Max - Bounds.Value.Min);

        public void Include(int matter)
        {
            ref var highest = ref Densities[scene.MaterialOfMedium[Matter.Medium(matter)]];
            if (Matter.Density(matter) > highest)
                highest = Matter.Density(matter);
        }

        public void Include(int matter, Bounds where)
        {
            Include(matter);
            Bounds = Bounds?.Union(where) ?? where;
        }

        public void Absorb(Region other)
        {
            for (var material = 0; material < Densities.Length; material++)
                Densities[material] = Math.Max(Densities[material], other.Densities[material]);
            Bounds = Bounds!.Value.Union(other.Bounds!.Value);
        }
    }
}
