using CbctGrid.Core.Geometry;
using CbctGrid.Core.Threading;
using CbctGrid.Core.Volumes;
using CbctGrid.Formats;
using CbctGrid.Projection.Benchmarks;

namespace CbctGrid.Benchmarks.Workloads;

/// <summary>The real CT of the abdomen among the sample files, in voxels of 3 mm, and copies of it on other grids.</summary>
internal static class SamplePatient
{
    public const double VoxelMm = 3;
    private const float AirHu = -1000;

    public static string Ct => Path.GetFullPath(Path.Combine(Samples.Folder, "patient", "abdomen_ct.nii.gz"));

    public static string Labels => Path.GetFullPath(Path.Combine(Samples.Folder, "patient", "abdomen_labels.nii.gz"));

    /// <summary>Writes the whole CT in voxels of another size, and gives the file's path.</summary>
    public static string Resampled(string folder, double voxelMm) =>
        Write(folder, grid => Resampling.AlignedGrid(grid, voxelMm * new Vec3(1, 1, 1)));

    /// <summary>Writes the middle of the CT on P1's grid, and gives the file's path.</summary>
    public static string OnP1Grid(string folder)
    {
        var p1 = ProjectorBenchmark.Grid;
        return Write(folder, grid => p1 with { Origin = p1.Origin + grid.Center().FromOrigin() });
    }

    private static string Write(string folder, Func<VoxelGrid, VoxelGrid> newGrid)
    {
        var file = VolumeFormats.Open(Ct);
        var volume = Resampling.Onto(file.Read(), newGrid(file.Grid), Interpolation.Linear, AirHu, Workers.Shared);
        var path = Path.Combine(folder, "ct.nrrd");
        VolumeFormats.Write(path, volume, facts: file.Facts);
        return path;
    }
}
