using System.Collections;
using CbctGrid.Core;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Volumes;

namespace CbctGrid.Formats;

/// <summary>One segment on a grid of its own, which is no larger than it needs to be.</summary>
/// <param name="Name">As its file gives it.</param>
/// <param name="Grid">In LPS.</param>
/// <param name="Holds">A bit for each voxel.</param>
internal sealed record Mask(string Name, VoxelGrid Grid, BitArray Holds)
{
    /// <summary>Masks that share no lattice get finer voxels, as long as there are no more than these.</summary>
    private const long MaxRefinedVoxels = 32_000_000;

    /// <summary>The voxels that are not 0; null if there is none.</summary>
    public static Mask? Of(string name, VoxelGrid grid, ReadOnlySpan<float> values)
    {
        Bounds? found = null;
        for (var row = 0; row < grid.Ny * grid.Nz; row++)
        {
            var line = values.Slice(row * grid.Nx, grid.Nx);
            var first = line.IndexOfAnyExcept(0f);
            if (first < 0)
                continue;
            var (k, j) = Math.DivRem(row, grid.Ny);
            var span = new Bounds(new(first, j, k), new(line.LastIndexOfAnyExcept(0f), j, k));
            found = found?.Union(span) ?? span;
        }

        if (found is not { } box)
            return null;
        var own = Part(name, grid, box);
        var holds = new BitArray((int)own.Count);
        for (var row = 0; row < own.Ny * own.Nz; row++)
        {
            var start = grid.IndexOf((int)box.Min.X, (int)box.Min.Y + row % own.Ny, (int)box.Min.Z + row / own.Ny);
            for (var i = 0; i < own.Nx; i++)
                holds[row * own.Nx + i] = values[start + i] != 0;
        }

        return new(name, own, holds);
    }

    /// <summary>The voxels of a lattice between two whole indices, both included. They may lie beyond its grid.</summary>
    public static VoxelGrid Part(string path, VoxelGrid lattice, Bounds indices)
    {
        var (nx, ny, nz) = indices.Size() + new Vec3(1, 1, 1);
        if (!(nx * ny * nz <= new VolumeOptions().MaxVoxels))
        {
            throw new InputException(
                $"{path}: its segments spread over {nx:G6} x {ny:G6} x {nz:G6} voxels, which is too large. "
                    + "Check that all of them are of this CT."
            );
        }

        return new((int)nx, (int)ny, (int)nz, lattice.Position(indices.Min.X, indices.Min.Y, indices.Min.Z), lattice.Steps);
    }

    /// <summary>Masks that were cut from one lattice keep every voxel. Others are sampled on a finer one.</summary>
    /// <param name="path">The segmentation, for messages.</param>
    /// <param name="masks">At least one.</param>
    public static ZoneMap Join(string path, IReadOnlyList<Mask> masks)
    {
        var grid = Covering(path, masks.MinBy(mask => Math.Abs(mask.Grid.Steps.Determinant()))!.Grid, masks);
        if (!masks.All(mask => mask.IsMadeOfWholeVoxelsOf(grid)))
            grid = Covering(path, Refined(grid, masks), masks);
        var painter = new ZonePainter(path, grid);
        foreach (var mask in masks)
            mask.Paint(painter, grid);
        return painter.Finish();
    }

    private static VoxelGrid Covering(string path, VoxelGrid lattice, IReadOnlyList<Mask> masks) =>
        Part(path, lattice, masks.Select(mask => mask.IndicesIn(lattice)).Aggregate((a, b) => a.Union(b)));

    /// <summary>With voxels no longer than any mask's along each axis, and up to three times finer still.</summary>
    private static VoxelGrid Refined(VoxelGrid grid, IReadOnlyList<Mask> masks)
    {
        double Cuts(int axis) => Math.Ceiling(masks.Max(mask => (mask.Grid.Steps.Inverse() * grid.Steps[axis]).Length()) - 0.05);
        var cuts = new Vec3(Cuts(0), Cuts(1), Cuts(2));
        cuts *= Math.Clamp(Math.Floor(Math.Cbrt(MaxRefinedVoxels / (grid.Count * cuts.X * cuts.Y * cuts.Z))), 1, 3);
        var steps = new Matrix3(grid.Steps.X / cuts.X, grid.Steps.Y / cuts.Y, grid.Steps.Z / cuts.Z);
        return grid with { Origin = grid.Position(-0.5, -0.5, -0.5) + steps * new Vec3(0.5, 0.5, 0.5), Steps = steps };
    }

    private static Point3 Rounded(Point3 p) => new(Math.Round(p.X), Math.Round(p.Y), Math.Round(p.Z));

    /// <summary>The outer corners, counted in a lattice's voxels from the outer corner of its first.</summary>
    private Point3[] CornersIn(VoxelGrid lattice) =>
        Array.ConvertAll(new Bounds(default, new(Grid.Nx, Grid.Ny, Grid.Nz)).Corners(), corner =>
            new Point3(0.5, 0.5, 0.5) + lattice.Locate(Grid.Position(corner.X - 0.5, corner.Y - 0.5, corner.Z - 0.5))
        );

    private bool IsMadeOfWholeVoxelsOf(VoxelGrid lattice)
    {
        static bool IsWhole(Point3 p) => (p - Rounded(p)).Length() < 0.02;
        var steps = lattice.Steps.Inverse() * Grid.Steps;
        return CornersIn(lattice).All(IsWhole) && Enumerable.Range(0, 3).All(axis => IsWhole(Point3.Origin + steps[axis]));
    }

    /// <summary>The indices of a lattice's voxels whose centres may lie in this mask.</summary>
    private Bounds IndicesIn(VoxelGrid lattice)
    {
        var corners = Bounds.Around(CornersIn(lattice));
        var first = Rounded(corners.Min);
        return Bounds.Around([first, Rounded(corners.Max) - new Vec3(1, 1, 1)]);
    }

    private void Paint(ZonePainter painter, VoxelGrid target)
    {
        painter.Begin(Name);
        var box = IndicesIn(target);
        var steps = Grid.Steps.Inverse() * target.Steps;
        var start = Grid.Locate(target.Origin) + new Vec3(0.5, 0.5, 0.5);
        IEnumerable<int> Along(int axis) =>
            Enumerable.Range((int)box.Min[axis], (int)box.Size()[axis] + 1).Where(at => at >= 0 && at < target.Size(axis));
        int[] columns = [.. Along(0)];
        foreach (var (j, k) in Along(2).SelectMany(_ => Along(1), (k, j) => (j, k)))
        {
            var rowStart = start + steps * new Vec3(0, j, k);
            foreach (var i in columns)
            {
                var (x, y, z) = rowStart + i * steps.X;
                var isInside = x >= 0 && y >= 0 && z >= 0 && x < Grid.Nx && y < Grid.Ny && z < Grid.Nz;
                if (isInside && Holds[Grid.IndexOf((int)x, (int)y, (int)z)])
                    painter.Paint(target.IndexOf(i, j, k));
            }
        }
    }
}
