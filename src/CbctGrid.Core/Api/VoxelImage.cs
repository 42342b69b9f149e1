using CbctGrid.Core;
using CbctGrid.Core.Phantoms.Patients;
using CbctGrid.Core.Volumes;

namespace CbctGrid.Api;

/// <summary>
/// A volume on a grid along +x, +y and +z of the LPS frame, in mm. The origin is the isocentre, or that of the file it came from.
/// </summary>
public sealed class VoxelImage
{
    /// <summary>A volume of zeros.</summary>
    /// <param name="size">The voxel counts.</param>
    /// <param name="voxelMm">The size of a voxel.</param>
    /// <param name="centerMm">The middle of the volume.</param>
    public VoxelImage(
        (int X, int Y, int Z) size,
        (double X, double Y, double Z) voxelMm,
        (double X, double Y, double Z) centerMm = default
    )
    {
        if (size is not { X: > 0, Y: > 0, Z: > 0 } || (double)size.X * size.Y * size.Z > Volume.MaxValues)
            throw new InputException($"A volume has from 1 to {Volume.MaxValues:N0} voxels, not {size.X} x {size.Y} x {size.Z}.");
        if (
            voxelMm is not { X: > 0, Y: > 0, Z: > 0 }
            || !double.IsFinite(voxelMm.X + voxelMm.Y + voxelMm.Z + centerMm.X + centerMm.Y + centerMm.Z)
        )
            throw new InputException("The voxel size must be above 0, and it and the centre must be finite.");
        Volume = new(
            VoxelGrid.Centered(
                size.X,
                size.Y,
                size.Z,
                new(voxelMm.X, voxelMm.Y, voxelMm.Z),
                new(centerMm.X, centerMm.Y, centerMm.Z)
            )
        );
    }

    internal VoxelImage(Volume aligned) => Volume = aligned;

    /// <summary>The voxel counts.</summary>
    public (int X, int Y, int Z) Size => (Volume.Grid.Nx, Volume.Grid.Ny, Volume.Grid.Nz);

    /// <summary>The size of a voxel.</summary>
    public (double X, double Y, double Z) VoxelMm => (Volume.Grid.Steps.X.X, Volume.Grid.Steps.Y.Y, Volume.Grid.Steps.Z.Z);

    /// <summary>The values themselves, not a copy, with x changing fastest. Attenuation is in 1/mm.</summary>
    public float[] Values => Volume.Values;

    internal Volume Volume { get; }

    /// <summary>What its file's header said, and the hash of the values for which the unit there holds.</summary>
    internal (VolumeFacts Facts, int ValuesHash) Header { get; init; } = (VolumeFacts.None, 0);

    /// <summary>The centre of the voxel that has this place in <see cref="Values"/>.</summary>
    public (double X, double Y, double Z) PositionMm(int index)
    {
        var (x, y, z) = Volume.Grid.Position(index % Size.X, index / Size.X % Size.Y, index / Size.X / Size.Y);
        return (x, y, z);
    }

    /// <summary>A volume of zeros on the same grid.</summary>
    public VoxelImage Blank() => new(new Volume(Volume.Grid)) { Header = (Header.Facts with { Unit = null }, 0) };
}
