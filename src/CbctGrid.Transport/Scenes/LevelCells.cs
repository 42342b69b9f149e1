using System.Runtime.CompilerServices;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Phantoms;
using CbctGrid.Core.Volumes;
using CbctGrid.Transport.Lanes;

namespace CbctGrid.Transport.Scenes;

/// <summary>
/// Cubic cells round all the voxels above level 0 and some bodies. Each has the highest of the <see cref="AttenuationLevels"/>
/// within it and a margin round it.
/// </summary>
internal sealed class LevelCells
{
    public const int MaxCellsAlong = 200;

    // Finer cells save few steps, and their table leaves the second cache.
    private const double MaxCells = 16_000;

    private readonly double margin;

    /// <param name="scene">For its voxels.</param>
    /// <param name="levels">Every voxel is included in them.</param>
    /// <param name="bodies">With their levels, in the phantom's order.</param>
    /// <param name="margin">In mm.</param>
    public LevelCells(Scene scene, AttenuationLevels levels, IReadOnlyList<(Shape Shape, int Level)> bodies, double margin)
    {
        this.margin = margin;
        var voxels = scene.Phantom.Voxels?.Grid;
        var filled = Bounds.Union([
            voxels is null ? null : FilledVoxels(voxels.Value, scene.VoxelMatter, levels),
            .. bodies.Select(body => body.Shape.Bounds()),
        ]);
        var bounds = (filled ?? default).Grown(2 * margin * new Vec3(1, 1, 1));
        var size = bounds.Size();
        var longest = Math.Max(size.X, Math.Max(size.Y, size.Z));
        var side = Math.Max(Math.Cbrt(size.X * size.Y * size.Z / MaxCells), Math.Max(longest / (MaxCellsAlong - 1), 4 * margin));
        int Cells(int axis) => (int)Math.Ceiling(size[axis] / side);
        Grid = VoxelGrid.Centered(Cells(0), Cells(1), Cells(2), new(side, side, side), bounds.Center());
        Levels = new byte[Grid.Count];
        if (voxels is not null)
            AddVoxels(voxels.Value, scene.VoxelMatter, levels);
        foreach (var (shape, level) in bodies)
            AddBody(shape, (byte)level);
    }

    public VoxelGrid Grid { get; }

    public byte[] Levels { get; }

    [MethodImpl(Wide.Hot)]
    private static Bounds? FilledVoxels(VoxelGrid grid, ReadOnlySpan<int> matter, AttenuationLevels levels)
    {
        var low = (I: grid.Nx, J: grid.Ny, K: grid.Nz);
        var high = (I: -1, J: -1, K: -1);
        for (var row = 0; row < grid.Ny * grid.Nz; row++)
        {
            var line = matter.Slice(row * grid.Nx, grid.Nx);
            var first = 0;
            while (first < line.Length && levels.LevelOf(line[first]) == 0)
                first++;
            if (first == line.Length)
                continue;
            var last = line.Length - 1;
            while (last > high.I && levels.LevelOf(line[last]) == 0)
                last--;
            var (k, j) = Math.DivRem(row, grid.Ny);
            low = (Math.Min(low.I, first), Math.Min(low.J, j), Math.Min(low.K, k));
            high = (Math.Max(high.I, last), Math.Max(high.J, j), k);
        }

        return high.I < 0
            ? null
            : new(grid.Position(low.I - 0.5, low.J - 0.5, low.K - 0.5), grid.Position(high.I + 0.5, high.J + 0.5, high.K + 0.5));
    }

    /// <summary>The cells along an axis that come within the margin of a span. There are none if the last is before the first.</summary>
    private (int First, int Last) CellsAlong(int axis, double from, double to)
    {
        int Cell(double at) => (int)Math.Clamp(Math.Floor((at - Grid.Origin[axis]) / Grid.Steps.X.X + 0.5), -1, Grid.Size(axis));
        return (Math.Max(Cell(from - margin), 0), Math.Min(Cell(to + margin), Grid.Size(axis) - 1));
    }

    /// <summary>For each voxel along an axis, the cells that it touches.</summary>
    private (int First, int Last)[] CellsOfVoxels(VoxelGrid voxels, int axis)
    {
        var spacing = voxels.Spacing()[axis];
        return
        [
            .. Enumerable
                .Range(0, voxels.Size(axis))
                .Select(index => voxels.Origin[axis] + index * spacing)
                .Select(center => CellsAlong(axis, center - spacing / 2, center + spacing / 2)),
        ];
    }

    [MethodImpl(Wide.Hot)]
    private void AddVoxels(VoxelGrid voxels, ReadOnlySpan<int> matter, AttenuationLevels levels)
    {
        var alongX = CellsOfVoxels(voxels, 0);
        var alongY = CellsOfVoxels(voxels, 1);
        var alongZ = CellsOfVoxels(voxels, 2);
        var ofRow = new byte[Grid.Nx];
        for (var row = 0; row < voxels.Ny * voxels.Nz; row++)
        {
            Array.Clear(ofRow);
            var line = matter.Slice(row * voxels.Nx, voxels.Nx);
            for (var i = 0; i < line.Length; i++)
            {
                var level = levels.Include(line[i]);
                for (var cell = alongX[i].First; cell <= alongX[i].Last; cell++)
                    ofRow[cell] = (byte)Math.Max(ofRow[cell], level);
            }

            var (k, j) = Math.DivRem(row, voxels.Ny);
            for (var z = alongZ[k].First; z <= alongZ[k].Last; z++)
            {
                for (var y = alongY[j].First; y <= alongY[j].Last; y++)
                {
                    var cells = Levels.AsSpan(Grid.IndexOf(0, y, z), Grid.Nx);
                    for (var x = 0; x < cells.Length; x++)
                        cells[x] = Math.Max(cells[x], ofRow[x]);
                }
            }
        }
    }

    private void AddBody(Shape shape, byte level)
    {
        var bounds = shape.Bounds();
        var unitFromWorld = shape.UnitFromWorld();
        var half = (Grid.Steps.X.X / 2 + margin) * new Vec3(1, 1, 1);
        var x = CellsAlong(0, bounds.Min.X, bounds.Max.X);
        var y = CellsAlong(1, bounds.Min.Y, bounds.Max.Y);
        var z = CellsAlong(2, bounds.Min.Z, bounds.Max.Z);
        for (var k = z.First; k <= z.Last; k++)
        {
            for (var j = y.First; j <= y.Last; j++)
            {
                for (var i = x.First; i <= x.Last; i++)
                {
                    // A body replaces what it covers.
                    var (nearest, farthest) = BodyIndex.Reach(shape, unitFromWorld, Grid.Position(i, j, k), half);
                    ref var cell = ref Levels[Grid.IndexOf(i, j, k)];
                    if (farthest <= 1 || (nearest <= 1 && level > cell))
                        cell = level;
                }
            }
        }
    }
}
