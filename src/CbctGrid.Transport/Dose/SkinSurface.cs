using CbctGrid.Core.Geometry;

namespace CbctGrid.Transport.Dose;

/// <summary>Finds the body's surface in a dose grid. What lies against the skin, such as a couch, does not hide it.</summary>
internal static class SkinSurface
{
    /// <summary>The patient's voxels that share a face with the space round the body, which is flooded from the grid's faces.</summary>
    /// <param name="masses">Of the patient.</param>
    /// <param name="isBeyondCut">Whether a place lies past an end at which a CT cuts the body. A cut face is not skin.</param>
    public static int[] Find(MassMap masses, Func<Point3, bool> isBeyondCut)
    {
        var grid = masses.Grid;
        int[] strides = [1, grid.Nx, grid.Nx * grid.Ny];
        var seen = new bool[grid.Count];
        var open = new Queue<int>();
        var skin = new List<int>();
        void Reach(int voxel)
        {
            if (seen[voxel])
                return;
            seen[voxel] = true;
            if (masses.Labels[voxel] != MassMap.Empty)
                skin.Add(voxel);
            else if (!isBeyondCut(grid.PositionOf(voxel)))
                open.Enqueue(voxel);
        }

        for (var voxel = 0; voxel < seen.Length; voxel++)
        {
            if ((voxel + 1) % grid.Nx <= 1 || (voxel / grid.Nx + 1) % grid.Ny <= 1 || (voxel / strides[2] + 1) % grid.Nz <= 1)
                Reach(voxel);
        }

        while (open.TryDequeue(out var voxel))
        {
            for (var axis = 0; axis < 3; axis++)
            {
                var index = voxel / strides[axis] % grid.Size(axis);
                if (index > 0)
                    Reach(voxel - strides[axis]);
                if (index + 1 < grid.Size(axis))
                    Reach(voxel + strides[axis]);
            }
        }

        return [.. skin.Order()];
    }
}
