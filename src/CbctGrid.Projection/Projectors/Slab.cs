using CbctGrid.Core.Volumes;

namespace CbctGrid.Projection.Projectors;

/// <summary>The planes of a volume from FirstZ up to, but without, EndZ. Values starts with the first of them.</summary>
internal readonly record struct Slab(float[] Values, int FirstZ, int EndZ)
{
    /// <summary>
    /// A slab that starts at a multiple of this gets the same bytes from a backprojection as the whole volume does.
    /// </summary>
    public const int Alignment = 32;

    public static Slab Whole(VoxelGrid grid, float[] values) => new(values, 0, grid.Nz);
}
