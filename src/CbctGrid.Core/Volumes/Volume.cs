namespace CbctGrid.Core.Volumes;

/// <summary>One value for each voxel of a grid.</summary>
internal sealed class Volume
{
    /// <summary>The most values that one volume or one scan's projections may hold: the length of a .NET array.</summary>
    public const long MaxValues = 2_000_000_000;

    public Volume(VoxelGrid grid)
        : this(grid, new float[grid.Count]) { }

    public Volume(VoxelGrid grid, float[] values)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(values.LongLength, grid.Count);
        Grid = grid;
        Values = values;
    }

    public VoxelGrid Grid { get; }

    /// <summary>The values, with the first index changing fastest.</summary>
    public float[] Values { get; }

    /// <summary>With any values, for a caller that writes them all.</summary>
    public static Volume Uninitialized(VoxelGrid grid) =>
        new(grid, HugePages.Allocate<float>(checked((int)grid.Count), clear: false));

    public ref float this[int i, int j, int k] => ref Values[Grid.IndexOf(i, j, k)];
}
