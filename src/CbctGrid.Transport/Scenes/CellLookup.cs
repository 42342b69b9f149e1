using System.Numerics;
using System.Runtime.CompilerServices;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Volumes;
using CbctGrid.Transport.Lanes;

namespace CbctGrid.Transport.Scenes;

/// <summary>Finds the voxel of an axis-aligned grid that holds each lane's point.</summary>
internal readonly struct CellLookup
{
    private readonly Vec3Wide scale;
    private readonly Vec3Wide offset;
    private readonly Ints nx;
    private readonly Ints ny;
    private readonly Ints nz;

    public CellLookup(VoxelGrid grid)
    {
        var spacing = grid.Spacing();
        var corner = grid.Position(-0.5, -0.5, -0.5);
        scale = Vec3Wide.All(new Vec3(1 / spacing.X, 1 / spacing.Y, 1 / spacing.Z));
        offset = Vec3Wide.All(new Vec3(-corner.X / spacing.X, -corner.Y / spacing.Y, -corner.Z / spacing.Z));
        nx = new(grid.Nx);
        ny = new(grid.Ny);
        nz = new(grid.Nz);
    }

    /// <summary>The voxel's index, or -1 outside the grid.</summary>
    [MethodImpl(Wide.Inline)]
    public Ints Find(in Vec3Wide point)
    {
        var i = Whole(point.X, scale.X, offset.X);
        var j = Whole(point.Y, scale.Y, offset.Y);
        var k = Whole(point.Z, scale.Z, offset.Z);
        var inside = Vector.GreaterThan(nx, i) & Vector.GreaterThan(ny, j) & Vector.GreaterThan(nz, k);
        return ((k * ny + j) * nx + i) | ~inside | ((i | j | k) >> 31);
    }

    /// <summary>The index of the nearest voxel.</summary>
    [MethodImpl(Wide.Inline)]
    public Ints Nearest(in Vec3Wide point)
    {
        var i = Vector.ClampNative(Whole(point.X, scale.X, offset.X), Ints.Zero, nx - Ints.One);
        var j = Vector.ClampNative(Whole(point.Y, scale.Y, offset.Y), Ints.Zero, ny - Ints.One);
        var k = Vector.ClampNative(Whole(point.Z, scale.Z, offset.Z), Ints.Zero, nz - Ints.One);
        return (k * ny + j) * nx + i;
    }

    [MethodImpl(Wide.Inline)]
    private static Ints Whole(Floats x, Floats scale, Floats offset) =>
        Vector.ConvertToInt32Native(Vector.Floor(Wide.MultiplyAdd(x, scale, offset)));
}
