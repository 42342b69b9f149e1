using CbctGrid.Core.Geometry;
using CbctGrid.Core.Volumes;

namespace CbctGrid.Steps;

/// <summary>A box of a volume's voxels: the first index along each axis, and the counts.</summary>
internal sealed record Window(int[] First, int[] Counts)
{
    /// <summary>Those within some voxels of a box in space, but at least some others away from the volume's faces.</summary>
    public static Window Round(Bounds box, VoxelGrid grid, int margin, int inset = 0)
    {
        var low = grid.Locate(box.Min);
        var high = grid.Locate(box.Max);
        int Held(double index, int axis) => (int)Math.Max(inset, Math.Min(Math.Round(index), grid.Size(axis) - 1 - inset));
        int[] first = [.. Enumerable.Range(0, 3).Select(axis => Held(low[axis] - margin, axis))];
        return new(first, [.. first.Select((start, axis) => Held(high[axis] + margin, axis) - start + 1)]);
    }

    /// <summary>Adds one part of a volume to another, where they overlap.</summary>
    public static void Add(Volume part, Volume image)
    {
        var grid = part.Grid;
        var corner = image.Grid.Locate(part.Grid.Origin);
        foreach (var (index, value) in part.Values.Index())
        {
            var at = corner + new Vec3(index % grid.Nx + 0.5, index / grid.Nx % grid.Ny + 0.5, index / grid.Nx / grid.Ny + 0.5);
            if (Enumerable.Range(0, 3).All(axis => at[axis] >= 0 && at[axis] < image.Grid.Size(axis)))
                image[(int)at.X, (int)at.Y, (int)at.Z] += value;
        }
    }

    public long Length() => (long)Counts[0] * Counts[1] * Counts[2];

    /// <summary>Copies its voxels of a volume to the start of a span.</summary>
    public void Copy(Volume volume, Span<float> target)
    {
        for (var row = 0; row < Counts[1] * Counts[2]; row++)
        {
            var start = volume.Grid.IndexOf(First[0], First[1] + row % Counts[1], First[2] + row / Counts[1]);
            volume.Values.AsSpan(start, Counts[0]).CopyTo(target[(row * Counts[0])..]);
        }
    }

    public Window Grown(int voxels) =>
        new([.. First.Select(first => first - voxels)], [.. Counts.Select(count => count + 2 * voxels)]);

    public VoxelGrid In(VoxelGrid grid) =>
        new(Counts[0], Counts[1], Counts[2], grid.Position(First[0], First[1], First[2]), grid.Steps);

    public Volume Read(StoredArray array, IStepResults results)
    {
        var grid = array.Grid;
        var part = new Volume(In(array.Grid));
        var planes = array.Read(results, grid.IndexOf(0, 0, First[2]), (long)grid.Nx * grid.Ny * Counts[2]);
        (this with { First = [First[0], First[1], 0] }).Copy(new(grid with { Nz = Counts[2] }, planes), part.Values);
        return part;
    }
}
