using CbctGrid.Core.Volumes;

namespace CbctGrid.Core.Phantoms.Patients;

/// <summary>A set of a grid's voxels. A slice is a plane of the first two indices.</summary>
internal sealed class VoxelMask(VoxelGrid grid, bool[] holds)
{
    public bool this[int voxel] => holds[voxel];

    public static VoxelMask Where(VoxelGrid grid, Func<int, bool> test)
    {
        var holds = new bool[grid.Count];
        for (var voxel = 0; voxel < holds.Length; voxel++)
            holds[voxel] = test(voxel);
        return new(grid, holds);
    }

    public static VoxelMask Of(VoxelGrid grid, IEnumerable<int> voxels)
    {
        var holds = new bool[grid.Count];
        foreach (var voxel in voxels)
            holds[voxel] = true;
        return new(grid, holds);
    }

    public VoxelMask Inverted() => Where(grid, voxel => !holds[voxel]);

    /// <summary>With every voxel that is within some steps of it in its slice, along each of the two indices.</summary>
    public VoxelMask Dilated(int alongFirst, int alongSecond) => DilatedAlong(0, alongFirst).DilatedAlong(1, alongSecond);

    /// <summary>Without all that is too thin, in its slice, to hold a rectangle of that reach.</summary>
    public VoxelMask Opened(int alongFirst, int alongSecond) =>
        Inverted().Dilated(alongFirst, alongSecond).Inverted().Dilated(alongFirst, alongSecond);

    /// <summary>With the holes that it closes round in each slice.</summary>
    public VoxelMask Filled()
    {
        bool IsAtRim(int voxel) => (voxel + 1) % grid.Nx <= 1 || (voxel / grid.Nx + 1) % grid.Ny <= 1;
        var open = Inverted().Components(axes: 2).Where(gap => gap.Exists(IsAtRim));
        return Of(grid, open.SelectMany(gap => gap)).Inverted();
    }

    /// <summary>
    /// The voxels that have some of the set in all four directions within their slice. In one direction the slice's edge may
    /// stand for it, if the set reaches that edge, since it is then cut off there.
    /// </summary>
    public VoxelMask Surrounded()
    {
        const byte BySet = 2;
        const byte ByEdge = 1;
        var closed = new byte[holds.Length];
        var plane = grid.Nx * grid.Ny;
        for (var axis = 0; axis < 2; axis++)
        {
            var reachesFirst = new bool[grid.Nz];
            var reachesLast = new bool[grid.Nz];
            foreach (var line in Lines(axis))
            {
                reachesFirst[line[0] / plane] |= holds[line[0]];
                reachesLast[line[0] / plane] |= holds[line[^1]];
            }

            foreach (var line in Lines(axis))
            {
                var first = Array.FindIndex(line, voxel => holds[voxel]);
                var last = Array.FindLastIndex(line, voxel => holds[voxel]);
                for (var at = 0; first >= 0 && at < line.Length; at++)
                {
                    closed[line[at]] +=
                        at >= first ? BySet
                        : reachesFirst[line[0] / plane] ? ByEdge
                        : default;
                    closed[line[at]] +=
                        at <= last ? BySet
                        : reachesLast[line[0] / plane] ? ByEdge
                        : default;
                }
            }
        }

        return Where(grid, voxel => closed[voxel] >= 3 * BySet + ByEdge);
    }

    /// <summary>The parts whose voxels share faces: in space for 3 axes, and within a slice for 2.</summary>
    public List<List<int>> Components(int axes = 3)
    {
        int[] strides = [1, grid.Nx, grid.Nx * grid.Ny];
        var left = (bool[])holds.Clone();
        var components = new List<List<int>>();
        for (var seed = Array.IndexOf(left, true); seed >= 0; seed = Array.IndexOf(left, true, seed))
        {
            List<int> component = [seed];
            left[seed] = false;
            for (var next = 0; next < component.Count; next++)
            {
                var voxel = component[next];
                for (var axis = 0; axis < axes; axis++)
                {
                    var index = voxel / strides[axis] % grid.Size(axis);
                    if (index > 0)
                        Take(voxel - strides[axis]);
                    if (index + 1 < grid.Size(axis))
                        Take(voxel + strides[axis]);
                }
            }

            components.Add(component);

            void Take(int voxel)
            {
                if (left[voxel])
                    component.Add(voxel);
                left[voxel] = false;
            }
        }

        return components;
    }

    /// <summary>The voxels of each row along the first or the second index. The array is used again for the next row.</summary>
    private IEnumerable<int[]> Lines(int axis)
    {
        var line = new int[grid.Size(axis)];
        for (var k = 0; k < grid.Nz; k++)
        {
            for (var other = 0; other < grid.Size(1 - axis); other++)
            {
                for (var at = 0; at < line.Length; at++)
                    line[at] = axis == 0 ? grid.IndexOf(at, other, k) : grid.IndexOf(other, at, k);
                yield return line;
            }
        }
    }

    private VoxelMask DilatedAlong(int axis, int reach)
    {
        var grown = new bool[holds.Length];
        foreach (var line in Lines(axis))
        {
            var done = 0;
            for (var at = 0; at < line.Length; at++)
            {
                if (!holds[line[at]])
                    continue;
                for (done = Math.Max(done, at - reach); done < Math.Min(line.Length, at + reach + 1); done++)
                    grown[line[done]] = true;
            }
        }

        return new(grid, grown);
    }
}
