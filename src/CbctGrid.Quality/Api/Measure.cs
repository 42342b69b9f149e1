using CbctGrid.Core;
using CbctGrid.Core.Threading;
using CbctGrid.Quality.Images;
using CbctGrid.Quality.Resolution;

namespace CbctGrid.Api;

/// <summary>Image quality of whole volumes.</summary>
public static class Measure
{
    /// <summary>The root mean square of the difference from a reference on the same grid.</summary>
    public static double Rmse(VoxelImage volume, VoxelImage reference) =>
        Differences.Of(volume.Volume, reference.Volume, Shared(volume, reference)).Rmse;

    /// <summary>The structural similarity of the axial slices, with the reference's range of values as black to white.</summary>
    public static double Ssim(VoxelImage volume, VoxelImage reference) =>
        Similarity
            .Of(
                volume.Volume,
                reference.Volume,
                Shared(volume, reference),
                (reference.Values.Min(), reference.Values.Max()),
                Workers.Shared
            )
            .Ssim;

    /// <summary>
    /// Where the MTF falls to a half, in cycles per mm, across a slanted wire that is the brightest thing in the volume.
    /// </summary>
    public static (double Value, double Stderr) WireMtf50(VoxelImage volume)
    {
        var (value, stderr) = WireMtf
            .Measure(volume.Volume, WireFinder.Find(volume.Volume, Region.All(volume.Volume.Grid)), [])
            .Mtf50;
        return (value, stderr);
    }

    private static Region Shared(VoxelImage volume, VoxelImage reference)
    {
        if (!volume.Volume.Grid.Matches(reference.Volume.Grid))
            throw new InputException("The volume and its reference lie on different grids.");
        return Region.All(volume.Volume.Grid);
    }
}
