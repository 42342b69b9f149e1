using CbctGrid.Core;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Phantoms;
using CbctGrid.Core.Volumes;

namespace CbctGrid.Quality.Resolution;

/// <summary>
/// A thin line along x, y or z, whose image gives the MTF along the two other axes themselves. A slanted wire cannot: it measures
/// at right angles to itself, and so favours an orbit whose axis leans its way. To cross the voxels at all fractions, the probe
/// drifts sideways by a voxel or so along one half, and back along the other. What little lean that leaves cancels.
/// </summary>
/// <param name="Center">The middle of the part that is measured.</param>
/// <param name="RunAxis">0, 1 or 2.</param>
/// <param name="UsedMm">The length of that part.</param>
/// <param name="Drift">How far it moves sideways over half of that.</param>
internal sealed record LineProbe(Point3 Center, int RunAxis, double UsedMm, Vec3 Drift)
{
    private const int Groups = 4;

    /// <summary>
    /// The relative error that comes of how the views and the projector's cells happen to lie against the voxels. It is the same
    /// for every slice, so no jackknife sees it. Mirroring a scene, or moving it by part of a voxel, changes MTF50 by about this
    /// much.
    /// </summary>
    private const double GridError = 0.01;

    /// <summary>The straight line that it keeps close to, at its whole length.</summary>
    public Wire Line() => new(Center, Vec3.Unit(RunAxis), UsedMm / WireCrossings.UsedLength);

    /// <summary>The probe through the middle of the part of a wire that can be measured.</summary>
    /// <param name="wire">With no <see cref="WireMtf.Obstacle"/>.</param>
    /// <param name="grid">The volume.</param>
    /// <param name="windowMm">The radius that is summed.</param>
    /// <param name="pixelMm">
    /// A detector pixel at the isocentre. The drift covers one, so that it crosses those at all fractions too.
    /// </param>
    public static LineProbe For(Wire wire, VoxelGrid grid, double windowMm, double pixelMm)
    {
        var run = wire.RunAxis();
        var places = WireCrossings.Places(grid, wire, windowMm).ToArray();
        double Drift(int axis) =>
            axis == run ? 0 : grid.Spacing()[axis] * Math.Max(1, Math.Round(pixelMm / grid.Spacing()[axis]));
        var middle = places[0].Center + (places[^1].Center - places[0].Center) / 2;
        return new(middle, run, places.Length * grid.Spacing()[run], new(Drift(0), Drift(1), Drift(2)));
    }

    /// <summary>The point at a distance from its middle along the run axis.</summary>
    public Point3 At(double alongMm) => Center + alongMm * Vec3.Unit(RunAxis) + (2 * Math.Abs(alongMm) / UsedMm - 0.5) * Drift;

    /// <summary>The slices that are measured, and its place in each. Those that another line comes near are left out.</summary>
    public IEnumerable<(int Slice, Point3 Center)> Places(VoxelGrid grid, IReadOnlyList<Wire> others, double windowMm) =>
        from slice in Enumerable.Range(0, grid.Size(RunAxis))
        let along = grid.Origin[RunAxis] + slice * grid.Spacing()[RunAxis] - Center[RunAxis]
        where Math.Abs(along) < UsedMm / 2 && others.All(other => other.DistanceTo(At(along)) > 2 * windowMm)
        select (slice, At(along));

    /// <param name="response">What the probe adds to a reconstruction.</param>
    /// <param name="axis">Along which to measure; not the run axis.</param>
    /// <param name="others">The lines of the other probes.</param>
    /// <param name="windowMm">The radius that is summed.</param>
    public LineResolution Measure(Volume response, int axis, IReadOnlyList<Wire> others, double windowMm)
    {
        var across = (Vec3.Unit(axis), Vec3.Unit(3 - axis - RunAxis));
        var crossings = Places(response.Grid, others, windowMm)
            .Select(place => WireCrossings.Cut(response, Line(), across, windowMm, others, place));
        var pitch = response.Grid.Spacing()[axis];

        // There is no noise to be correlated, so the slices are dealt one by one, and each group crosses the voxels at all
        // fractions.
        var groups = crossings.Index().GroupBy(each => each.Index % Groups, each => each.Item).Select(group => group.ToArray());
        var found = LineSpread.Resolution([.. groups], windowMm, pitch, pitch)
            ?? throw new InputException(
                $"The resolution at ({Center.X:0.#}, {Center.Y:0.#}, {Center.Z:0.#}) mm cannot be measured: the reconstruction shows "
                    + "no clear image of a thin line there. Move the wire into the field of view, or raise the views or the iterations."
            );
        static Estimate Widened(Estimate own) => own with { Stderr = double.Hypot(own.Stderr, GridError * own.Value) };
        return found with { Mtf50 = Widened(found.Mtf50), Mtf10 = found.Mtf10 is { } mtf10 ? Widened(mtf10) : null };
    }
}
