using CbctGrid.Api;

namespace CbctGrid.Cli.Tests;

/// <summary>A small study with work of every kind for a GPU.</summary>
internal static class DeviceStudy
{
    public const string Volume = "orbits/a/volume.nrrd";

    /// <summary>Writes it with its CT, and returns its path.</summary>
    public static string WriteTo(Scratch scratch)
    {
        var ct = new VoxelImage((10, 9, 8), (5, 5, 5));
        for (var voxel = 0; voxel < ct.Values.Length; voxel++)
            ct.Values[voxel] = voxel % 7 * 200 - 400;
        Api.Files.WriteVolume(scratch["ct.nrrd"], ct);
        return scratch.Write(
            "study.yaml",
            """
            scanner:
              preset: zeego
              detector: {pixels: [23, 19], pixel_mm: 5}
              exposure: {photons_per_pixel: 1e7}
            phantom: {file: ct.nrrd}
            orbits: [{name: a, type: circle, views: 8, tilt_deg: 20}]
            simulate: {engine: operator, noise: true}
            reconstruct: {method: sirt, iterations: 3, voxels: 16, voxel_mm: 4, outer_voxel_mm: 0}
            measure: [dose]
            dose: {histories: 4e4}
            """
        );
    }
}
