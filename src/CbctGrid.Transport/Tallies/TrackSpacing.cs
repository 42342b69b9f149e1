using CbctGrid.Core.Geometry;
using CbctGrid.Core.Volumes;
using CbctGrid.Transport.Scenes;

namespace CbctGrid.Transport.Tallies;

/// <summary>
/// Where tracks score. In a box round the patient they do so at even steps, with about half the variance of random ones. Outside
/// it, and where the majorant's steps are shorter still, the tentative collisions score. Either way the mean is the track's kerma.
/// </summary>
/// <param name="Box">Axis-aligned.</param>
/// <param name="Mm">Between the points of a primary photon.</param>
/// <param name="ScatteredMm">Between those of a scattered one.</param>
internal readonly record struct TrackSpacing(Bounds Box, float Mm, float ScatteredMm)
{
    /// <summary>The spacing without a dose grid, or with a coarse one.</summary>
    public const double WidestMm = 5;

    // So far apart that one track seldom scores twice within the reach of the smoothing.
    private const float SmoothedSpacings = 4;

    /// <summary>Between the points of any photon where there is only gas ahead of it.</summary>
    public float GasMm => 8 * Mm;

    /// <summary>In coarser voxels the points of scattered photons would lie too far apart for the organs' doses.</summary>
    public static bool CanSmooth(VoxelGrid grid) => LongestSide(grid) <= WidestMm * (1 + 1e-6);

    public static TrackSpacing Of(Scene scene, DoseOptions options)
    {
        var mm = (float)Math.Min(WidestMm, options.Grid?.Spacing().Length() / Math.Sqrt(3) ?? WidestMm);

        // Tentative collisions would seldom meet a thin body of gas, such as a chamber, so it needs even steps outside the grid too.
        var bodies = scene
            .Phantom.Bodies.Where(body => scene.Phantom.IsPatient(body.Label))
            .Select(body => (Bounds?)body.Shape.Bounds());

        // A photon may be moved to the majorants' grid without a step, so nothing outside that can count on steps.
        var wanted = Bounds.Union([options.Grid?.Bounds() ?? scene.PatientBounds, .. bodies])!.Value;
        var tracked = scene.Majorants.Grid.Cells.Bounds().Grown(-2 * scene.Majorants.Overshoot * new Vec3(1, 1, 1));
        Point3 Inside(Point3 point) =>
            new(
                Math.Clamp(point.X, tracked.Min.X, tracked.Max.X),
                Math.Clamp(point.Y, tracked.Min.Y, tracked.Max.Y),
                Math.Clamp(point.Z, tracked.Min.Z, tracked.Max.Z)
            );
        var scatteredMm = options is { SmoothsScatter: true, Grid: { } grid } ? SmoothedSpacings * (float)LongestSide(grid) : mm;
        return new(new(Inside(wanted.Min), Inside(wanted.Max)), mm, scatteredMm);
    }

    private static double LongestSide(VoxelGrid grid) => Math.Max(grid.Spacing().X, Math.Max(grid.Spacing().Y, grid.Spacing().Z));
}
