using CbctGrid.Core.Geometry;
using CbctGrid.Core.Volumes;
using CbctGrid.Pipeline.Scenes;
using CbctGrid.Specs;

namespace CbctGrid.Methods.Measures;

/// <summary>Chooses the voxels of a dose map: round the patient, with an empty voxel on each side.</summary>
internal static class DoseGrid
{
    /// <summary>Tracking places a photon to about a tenth of this.</summary>
    public const double MinVoxelMm = 1e-3;

    private const double DefaultVoxels = 1e6;
    private const double MaxVoxels = 5e8;

    /// <param name="phantom">The scene.</param>
    /// <param name="voxelMm">The study's own choice, or null.</param>
    /// <param name="root">Of the study file.</param>
    public static VoxelGrid For(PhantomStep phantom, Vec3? voxelMm, YamlLocation root)
    {
        if (phantom.Patient.Bounds is not { } bounds)
            throw root["measure"].Error("dose needs a phantom, and this one is empty. Add a preset, a file or a shape.");
        var size = voxelMm ?? DefaultSize(bounds.Size(), phantom.Grid);

        // Starting on a face of the CT's voxels, a map of the CT's voxel size has the very same voxels, and mixes no tissues.
        if (phantom.Grid is { } ct)
            bounds = bounds with { Min = ct.Position(Face(ct, bounds.Min, 0), Face(ct, bounds.Min, 1), Face(ct, bounds.Min, 2)) };
        var counts = Enumerable
            .Range(0, 3)
            .Select(axis => Math.Max(1, Math.Ceiling(bounds.Size()[axis] / size[axis] - 1e-4)) + 2)
            .ToArray();
        if (counts[0] * counts[1] * counts[2] > MaxVoxels)
        {
            throw root["dose"]
                ["voxel_mm"]
                .Error(
                    $"a dose map of {string.Join(" x ", counts)} voxels is too large: the limit is {MaxVoxels:N0}. Use larger voxels."
                );
        }

        var grid = VoxelGrid.Centered((int)counts[0], (int)counts[1], (int)counts[2], size, bounds.Center());
        return phantom.Grid is null ? grid : grid with { Origin = bounds.Min - size / 2 };
    }

    /// <summary>The index of the last face of a CT's voxels that is not past a point.</summary>
    private static double Face(VoxelGrid ct, Point3 point, int axis) => Math.Floor(ct.Locate(point)[axis] + 0.5 + 1e-3) - 0.5;

    /// <summary>About a million voxels. In a CT they are a whole number of its own, or a whole part of one.</summary>
    private static Vec3 DefaultSize(Vec3 extent, VoxelGrid? ct)
    {
        var fitting = Math.Max(
            MinVoxelMm,
            Math.Max(Math.Cbrt(extent.X * extent.Y * extent.Z / DefaultVoxels), extent.Length() / 1000)
        );
        if (ct?.Spacing() is { } own)
        {
            double Near(double mm) =>
                fitting > mm / 2 ? mm * Math.Max(1, Math.Round(fitting / mm)) : mm / Math.Floor(mm / fitting);
            return new(Near(own.X), Near(own.Y), Near(own.Z));
        }

        var unit = fitting > 0.5 ? 0.5 : Math.Pow(10, Math.Floor(Math.Log10(fitting)));
        var side = Math.Round(Math.Ceiling(fitting / unit - 1e-9) * unit, 6);
        return new(side, side, side);
    }
}
