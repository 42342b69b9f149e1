using CbctGrid.Core.Geometry;
using CbctGrid.Core.Threading;

namespace CbctGrid.Core.Volumes;

internal enum Interpolation
{
    /// <summary>Trilinear, and averaged over a voxel that is coarser than the source's: for CT numbers and attenuation.</summary>
    Linear,

    /// <summary>The value at the voxel's centre: for labels.</summary>
    Nearest,
}

/// <summary>A range of one of a grid's indices, with both ends.</summary>
internal readonly record struct IndexRange(int Axis, double First, double Last)
{
    /// <summary>The nearest indices that are in the range.</summary>
    public Vec3 Hold(Vec3 at) => at + (Math.Clamp(at[Axis], First, Last) - at[Axis]) * Vec3.Unit(Axis);
}

/// <summary>Moves volumes between grids.</summary>
internal static class Resampling
{
    /// <summary>
    /// Headers round their axes. A grid counts as aligned if no voxel is further from its place than this share of a voxel.
    /// </summary>
    private const double Slack = 0.01;

    /// <summary>
    /// The grid along +x, +y and +z that covers another about the same centre, by default at that one's own voxel size.
    /// </summary>
    public static VoxelGrid AlignedGrid(VoxelGrid grid, Vec3? voxelMm = null)
    {
        var axes = NearestAxes(grid);
        var isAligned = IsAligned(grid, axes);
        var own = grid.Spacing();
        var spacing = voxelMm ?? new(own[axes[0]], own[axes[1]], own[axes[2]]);
        var bounds = grid.Bounds();
        double Count(int axis) =>
            Math.Max(
                1,
                Math.Ceiling(
                    (isAligned ? grid.Size(axes[axis]) * own[axes[axis]] : (bounds.Max - bounds.Min)[axis]) / spacing[axis]
                        - Slack
                )
            );
        if (!(spacing.X > 0 && spacing.Y > 0 && spacing.Z > 0 && Count(0) * Count(1) * Count(2) <= Volume.MaxValues))
        {
            throw new InputException(
                $"Voxels of {spacing.X:G4} x {spacing.Y:G4} x {spacing.Z:G4} mm would make this volume too large. "
                    + "Choose larger ones."
            );
        }

        return voxelMm is null && grid.IsAxisAligned()
            ? grid
            : VoxelGrid.Centered((int)Count(0), (int)Count(1), (int)Count(2), spacing, grid.Center());
    }

    /// <summary>
    /// The volume on <see cref="AlignedGrid"/>, with <paramref name="fill"/> outside it. Flips and permutations keep every value
    /// exactly, and a volume that needs neither comes back itself.
    /// </summary>
    public static Volume Aligned(Volume volume, Interpolation interpolation, float fill, Workers workers, Vec3? voxelMm = null)
    {
        var onlyReordered = OnlyReorders(volume.Grid, voxelMm);
        return Onto(
            volume,
            AlignedGrid(volume.Grid, voxelMm),
            onlyReordered ? Interpolation.Nearest : interpolation,
            fill,
            workers
        );
    }

    /// <summary>Whether <see cref="AlignedGrid"/> has the same voxels as a grid, at most in another order.</summary>
    public static bool OnlyReorders(VoxelGrid grid, Vec3? voxelMm) => voxelMm is null && IsAligned(grid, NearestAxes(grid));

    /// <summary>
    /// The volume on any other grid, with <paramref name="fill"/> beyond the outer faces of its voxels. Beyond a range that is
    /// <paramref name="held"/>, the slice at its end is repeated.
    /// </summary>
    public static Volume Onto(
        Volume volume,
        VoxelGrid target,
        Interpolation interpolation,
        float fill,
        Workers workers,
        IndexRange? held = null
    )
    {
        if (target == volume.Grid && held is null or { First: double.NegativeInfinity, Last: double.PositiveInfinity })
            return volume;
        var result = Volume.Uninitialized(target);
        var sourceFromTarget = volume.Grid.Steps.Inverse() * target.Steps;
        var start = volume.Grid.Locate(target.Origin);
        if (AxisResampling.Suits(sourceFromTarget))
        {
            double[][] Along(int axis) => Places(start, sourceFromTarget[axis], axis, target.Size(axis), interpolation, held);
            var resampling = new AxisResampling(volume, result, fill, [Along(0), Along(1), Along(2)]);
            if (interpolation == Interpolation.Nearest)
                resampling.Nearest(workers);
            else
                resampling.Linear(workers);
            return result;
        }

        var offsets = interpolation == Interpolation.Nearest ? [] : SampleOffsets(sourceFromTarget);
        workers.For(target.Nz, k =>
        {
            for (var j = 0; j < target.Ny; j++)
            {
                var row = result.Values.AsSpan(target.IndexOf(0, j, k), target.Nx);
                var rowStart = start + sourceFromTarget * new Vec3(0, j, k);
                for (var i = 0; i < row.Length; i++)
                {
                    var at = rowStart + i * sourceFromTarget.X;
                    var sum = 0.0;
                    foreach (var offset in offsets)
                        sum += Linear(volume, held?.Hold(at + offset) ?? at + offset, fill);
                    at = held?.Hold(at) ?? at;
                    row[i] =
                        offsets.Length > 0 ? (float)(sum / offsets.Length)
                        : Contains(volume.Grid, at) ? volume[(int)(at.X + 0.5), (int)(at.Y + 0.5), (int)(at.Z + 0.5)]
                        : fill;
                }
            }
        });
        return result;
    }

    /// <summary>The trilinear value at fractional indices. The outermost voxels keep their value out to their faces.</summary>
    public static double Linear(Volume volume, Vec3 at, float fill)
    {
        var grid = volume.Grid;
        var values = volume.Values;
        if (!Contains(grid, at))
            return fill;
        var x = Math.Max(at.X, 0);
        var y = Math.Max(at.Y, 0);
        var z = Math.Max(at.Z, 0);
        var i = (int)x;
        var j = (int)y;
        var k = (int)z;
        var dx = i + 1 < grid.Nx ? 1 : 0;
        var dy = j + 1 < grid.Ny ? grid.Nx : 0;
        var dz = k + 1 < grid.Nz ? grid.Nx * grid.Ny : 0;
        static double Mix(double a, double b, double share) => a + share * (b - a);
        double Plane(int n) => Mix(Mix(values[n], values[n + dx], x - i), Mix(values[n + dy], values[n + dy + dx], x - i), y - j);
        var first = grid.IndexOf(i, j, k);
        return Mix(Plane(first), Plane(first + dz), z - k);
    }

    /// <summary>For each sample of a voxel along an axis, the source's fractional index there in each of so many voxels.</summary>
    private static double[][] Places(Vec3 start, Vec3 step, int axis, int voxels, Interpolation interpolation, IndexRange? held)
    {
        var offsets = interpolation == Interpolation.Nearest ? [default] : OffsetsAlong(step);
        var places = new double[offsets.Length][];
        for (var sample = 0; sample < places.Length; sample++)
        {
            places[sample] = new double[voxels];
            for (var index = 0; index < voxels; index++)
            {
                var at = start + index * step + offsets[sample];
                places[sample][index] = (held?.Hold(at) ?? at)[axis];
            }
        }

        return places;
    }

    private static bool Contains(VoxelGrid grid, Vec3 at) =>
        at.X >= -0.5 && at.Y >= -0.5 && at.Z >= -0.5 && at.X + 0.5 < grid.Nx && at.Y + 0.5 < grid.Ny && at.Z + 0.5 < grid.Nz;

    /// <summary>
    /// Points spread evenly over a target voxel, at most one source voxel apart, so that a thin wire is never missed.
    /// </summary>
    private static Vec3[] SampleOffsets(Matrix3 sourceFromTarget) =>
        [
            .. from z in OffsetsAlong(sourceFromTarget.Z)
            from y in OffsetsAlong(sourceFromTarget.Y)
            from x in OffsetsAlong(sourceFromTarget.X)
            select x + y + z,
        ];

    private static Vec3[] OffsetsAlong(Vec3 step)
    {
        var longest = Math.Max(Math.Abs(step.X), Math.Max(Math.Abs(step.Y), Math.Abs(step.Z)));
        var offsets = new Vec3[(int)Math.Clamp(Math.Ceiling(longest - Slack), 1, 64)];
        for (var i = 0; i < offsets.Length; i++)
            offsets[i] = ((i + 0.5) / offsets.Length - 0.5) * step;
        return offsets;
    }

    /// <summary>For x, y and z, the index that runs most nearly along it.</summary>
    private static int[] NearestAxes(VoxelGrid grid) =>
        new int[][] { [0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0] }.MaxBy(order =>
            Enumerable.Range(0, 3).Sum(axis => Math.Abs(grid.Steps[order[axis]].Normalized()[axis]))
        )!;

    private static bool IsAligned(VoxelGrid grid, int[] axes) =>
        Enumerable
            .Range(0, 3)
            .All(axis =>
                Enumerable
                    .Range(0, 3)
                    .Where(index => index != axes[axis])
                    .Sum(index => Math.Abs(grid.Steps[index][axis]) * grid.Size(index) / 2)
                <= Slack * grid.Spacing()[axes[axis]]
            );
}
