using CbctGrid.Core.Geometry;
using CbctGrid.Core.Phantoms;
using CbctGrid.Core.Volumes;

namespace CbctGrid.Quality.Resolution;

/// <summary>A voxel near the wire, with the background taken off.</summary>
/// <param name="U">Its distance from the wire along the measured axis, at right angles to the wire, in mm.</param>
/// <param name="V">The same along the third axis.</param>
/// <param name="Value">What the wire adds to it.</param>
internal readonly record struct WireSample(double U, double V, double Value);

/// <summary>The wire in one slice of the volume.</summary>
/// <param name="Slice">The index along the run axis.</param>
/// <param name="Center">The point of the wire's axis from which the samples are measured.</param>
/// <param name="Samples">The voxels inside the window.</param>
internal sealed record WireCrossing(int Slice, Point3 Center, WireSample[] Samples);

/// <summary>Cuts a wire's image out of an axis-aligned volume, slice by slice.</summary>
internal static class WireCrossings
{
    /// <summary>The background is fitted from the edge of the window out to this multiple of it.</summary>
    public const double BackgroundReach = 2.2;

    /// <summary>Near its ends a wire's image fades, so only this share of its length is used.</summary>
    public const double UsedLength = 0.8;

    /// <summary>
    /// The slices in which the window and the background round it lie inside the grid, and the wire's place in each.
    /// </summary>
    public static IEnumerable<(int Slice, Point3 Center)> Places(VoxelGrid grid, Wire wire, double windowMm)
    {
        var run = wire.RunAxis();
        var bounds = grid.Bounds();
        var reach = BackgroundReach * windowMm / Math.Abs(wire.Direction[run]);
        var margin = reach * (new Vec3(1, 1, 1) - Vec3.Unit(run));
        for (var slice = 0; slice < grid.Size(run); slice++)
        {
            var along = (grid.Origin[run] + slice * grid.Spacing()[run] - wire.Center[run]) / wire.Direction[run];
            var center = wire.Center + along * wire.Direction;
            if (
                Math.Abs(along) <= UsedLength * wire.Length / 2
                && bounds.Contains(center - margin)
                && bounds.Contains(center + margin)
            )
                yield return (slice, center);
        }
    }

    /// <summary>
    /// Slices in which another wire comes too near are left out, and one that is further off is kept out of the background.
    /// </summary>
    public static WireCrossing[] Cut(Volume volume, Wire wire, double windowMm, IReadOnlyList<Wire> others) =>
        [
            .. Places(volume.Grid, wire, windowMm)
                .Where(place => others.All(other => other.DistanceTo(place.Center) > 2 * windowMm))
                .Select(place => Cut(volume, wire, Across(wire), windowMm, others, place)),
        ];

    /// <summary>
    /// Unit vectors at right angles to the wire: the first near the measured axis, the second near the third axis.
    /// </summary>
    public static (Vec3 U, Vec3 V) Across(Wire wire)
    {
        Vec3 Without(Vec3 v, Vec3 unit) => v - v.Dot(unit) * unit;
        var u = Without(Vec3.Unit(wire.MeasuredAxis()), wire.Direction).Normalized();
        return (u, Without(Without(Vec3.Unit(3 - wire.RunAxis() - wire.MeasuredAxis()), wire.Direction), u).Normalized());
    }

    /// <summary>One slice, with the samples measured from a place along two directions.</summary>
    public static WireCrossing Cut(
        Volume volume,
        Wire wire,
        (Vec3 U, Vec3 V) across,
        double windowMm,
        IReadOnlyList<Wire> others,
        (int Slice, Point3 Center) place
    )
    {
        var (slice, center) = place;
        var (acrossU, acrossV) = across;
        var grid = volume.Grid;
        var run = wire.RunAxis();
        var at = grid.Locate(center);
        IEnumerable<int> Near(int axis)
        {
            var reach = BackgroundReach * windowMm / Math.Abs(wire.Direction[run]) / grid.Spacing()[axis];
            var first = Math.Max(0, (int)Math.Ceiling(at[axis] - reach));
            return axis == run
                ? [slice]
                : Enumerable.Range(first, Math.Min(grid.Size(axis) - 1, (int)(at[axis] + reach)) - first + 1);
        }

        var near = others.Where(other => other.DistanceTo(center) < 2 * BackgroundReach * windowMm).ToArray();
        List<WireSample> inside = [];
        List<WireSample> around = [];
        foreach (var (i, j, k) in from k in Near(2) from j in Near(1) from i in Near(0) select (i, j, k))
        {
            var position = grid.Position(i, j, k);
            var sample = new WireSample(acrossU.Dot(position - center), acrossV.Dot(position - center), volume[i, j, k]);
            var distance = double.Hypot(sample.U, sample.V);
            if (distance <= windowMm)
                inside.Add(sample);
            else if (
                distance <= BackgroundReach * windowMm
                && (near is [] || near.All(other => other.DistanceTo(position) > windowMm))
            )
                around.Add(sample);
        }

        var background = new QuadraticSurface(around.Select(s => (s.U / windowMm, s.V / windowMm, s.Value)));
        return new(
            slice,
            center,
            [.. inside.Select(s => s with { Value = s.Value - background.At(s.U / windowMm, s.V / windowMm) })]
        );
    }
}
