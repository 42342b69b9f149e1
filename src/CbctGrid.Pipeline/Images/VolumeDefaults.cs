using CbctGrid.Core.Geometry;
using CbctGrid.Core.Orbits;
using CbctGrid.Core.Volumes;
using CbctGrid.Core.Words;
using CbctGrid.Pipeline.Scans;
using CbctGrid.Pipeline.Scenes;
using CbctGrid.Reconstruction.Nested;
using CbctGrid.Specs;

namespace CbctGrid.Pipeline.Images;

/// <summary>
/// Chooses what the key <c>reconstruct</c> leaves open of its volume, from the patient and the orbits' own views.
/// </summary>
internal static class VolumeDefaults
{
    /// <summary>
    /// A real scanner's isocentre wanders by less than this fraction of its source distance, and is then the origin.
    /// </summary>
    private const double Wander = 0.003;

    /// <summary>The default coarse voxel is this fraction of the width of the matter, but from 1 to 8 fine voxels.</summary>
    private const double CoarseFraction = 1.0 / 64;

    public static ReconstructSpec Resolve(
        ReconstructSpec spec,
        bool takesOuter,
        PhantomStep phantom,
        IReadOnlyList<OrbitScan> scans,
        YamlLocation place
    )
    {
        var center = spec.CenterMm?.ToPoint3() ?? CommonIsocenter(scans);
        var held = phantom.Patient.Bounds ?? Bounds.Union(scans.Select(scan => (Bounds?)scan.FieldOfView().Bounds()))!.Value;
        double Reach(int axis) => Math.Max(held.Max[axis] - center[axis], center[axis] - held.Min[axis]);

        // Along the axis, only as far as the cone reaches where it leaves the patient, on an orbit that is tilted by up to 45
        // degrees.
        double Extent(int axis, OrbitScan scan)
        {
            if (axis != scan.Frame.NearestAxis())
                return 2 * Reach(axis);
            var across = Math.Max(Reach((axis + 1) % 3), Reach((axis + 2) % 3));
            var cone = Math.Sqrt(2) * scan.FieldOfView().HalfSize.Z * (1 + across / scan.Arm().SourceToAxis) + across;
            return 2 * Math.Min(Reach(axis), cone + Math.Abs(scan.Frame.Isocenter[axis] - center[axis]));
        }

        var extents = Enumerable
            .Range(0, 3)
            .Select(axis => spec is { Voxels: not null, VoxelMm: not null } ? 0 : scans.Max(scan => Extent(axis, scan)))
            .ToArray();
        var acrossAxes = Enumerable.Range(0, 3).Where(axis => scans.Any(scan => scan.Frame.NearestAxis() != axis));
        var fitting = spec.Voxels is { } given ? acrossAxes.Max(axis => extents[axis] / given[axis]) : 0;
        var size = spec.VoxelMm ?? [.. Enumerable.Repeat(Math.Round(Math.Max(scans.Min(PixelAcross), 1.02 * fitting), 4), 3)];
        var counts = spec.Voxels
            ?? [.. extents.Select((extent, axis) => (int)Math.Min(1e6, Math.Ceiling(extent / size[axis] - 1e-9) + 2))];
        if (counts.Aggregate(1.0, (product, count) => product * count) > Volume.MaxValues)
        {
            throw place["voxels"]
                .Error(
                    $"a volume of {string.Join(" x ", counts)} voxels is too large to hold in memory: "
                        + $"the limit is {Volume.MaxValues:N0} voxels. Use fewer, larger ones."
                );
        }

        return spec with
        {
            Voxels = counts,
            VoxelMm = size,
            CenterMm = [center.X, center.Y, center.Z],
            OuterVoxelMm = spec.OuterVoxelMm
                ?? (takesOuter ? CoarseVoxel(size.Max(), phantom.MatterBounds() ?? held, scans[0]) : null),
        };
    }

    /// <summary>
    /// What a scan's beam crosses, if any of it lies more than a voxel outside the volume; else null. Without a phantom, matter
    /// may be anywhere in the field of view, and along its axis as far as the beam goes.
    /// </summary>
    /// <param name="grid">The volume.</param>
    /// <param name="voxelMm">The side of a coarse voxel.</param>
    /// <param name="acquisition">The orbit's.</param>
    /// <param name="measured">The pixels that are reconstructed from.</param>
    public static OuterRegion? Outer(VoxelGrid grid, double voxelMm, Acquisition acquisition, ScanGeometry measured)
    {
        var field = new OrbitScan(measured, acquisition.Frame).FieldOfView();
        var matter = acquisition.Phantom.MatterBounds()
            ?? (field with { HalfSize = field.HalfSize with { Z = 2 * field.HalfSize.Z + field.HalfSize.X / 4 } }).Bounds();
        if (Frustum.Reach(measured.Sampled(3 * OrbitScan.SampledViews), matter) is not { } crossed)
            return null;
        var held = grid.Bounds().Grown(grid.Spacing());
        if (held.Contains(crossed.Min) && held.Contains(crossed.Max))
            return null;

        // A beam that only just leaves the volume on one side has not earned that side a margin.
        double Low(int axis) => crossed.Min[axis] < held.Min[axis] ? Math.Round(crossed.Min[axis], 3) : grid.Bounds().Min[axis];
        double High(int axis) => crossed.Max[axis] > held.Max[axis] ? Math.Round(crossed.Max[axis], 3) : grid.Bounds().Max[axis];
        return new(new(new(Low(0), Low(1), Low(2)), new(High(0), High(1), High(2))), voxelMm);
    }

    private static Point3 CommonIsocenter(IReadOnlyList<OrbitScan> scans)
    {
        var median = ScanFrame.Median([.. scans.Select(scan => scan.Frame.Isocenter)]);
        return median.FromOrigin().Length() < Wander * scans[0].Arm().SourceToAxis ? Point3.Origin : median;
    }

    private static double PixelAcross(OrbitScan scan)
    {
        var arm = scan.Arm();
        return (scan.Frame.ColumnsRunAcross(scan.Scan.Views[0]) ? arm.ColumnPitch : arm.RowPitch)
            * arm.SourceToAxis
            / arm.SourceToDetector;
    }

    private static double CoarseVoxel(double fineMm, Bounds matter, OrbitScan scan)
    {
        var along = scan.Frame.NearestAxis();
        var width = Math.Max(matter.Size()[(along + 1) % 3], matter.Size()[(along + 2) % 3]);
        var side = Math.Max(Math.Clamp(CoarseFraction * width, fineMm, 8 * fineMm), CoarseFraction * width / 4);
        return Quantities.Rounded(side, 3);
    }
}
