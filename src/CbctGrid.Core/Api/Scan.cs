using CbctGrid.Core;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Orbits;
using CbctGrid.Core.Volumes;

namespace CbctGrid.Api;

/// <summary>
/// A flat detector and its poses, in mm in the LPS frame. Projections are stored column fastest, then row, then view.
/// </summary>
public sealed class Scan
{
    internal Scan(ScanGeometry geometry)
    {
        if (
            geometry is not { Detector: { Columns: > 0, Rows: > 0 } size, Views.Count: > 0 }
            || (double)size.Columns * size.Rows * geometry.Views.Count > Volume.MaxValues
        )
        {
            throw new InputException($"A scan has from 1 to {Volume.MaxValues:N0} pixels in all its views.");
        }

        foreach (var (index, _) in geometry.Views.Index().Where(view => view.Item.SourceToDetector() is not (> 1e-6 and < 1e9)))
            throw new InputException(
                $"In view {index}, counted from 0, the pixels have no area or the source lies in the detector's plane."
            );
        Geometry = geometry;
    }

    /// <summary>The detector's pixel counts.</summary>
    public (int Columns, int Rows) Pixels => (Geometry.Detector.Columns, Geometry.Detector.Rows);

    /// <summary>The number of views.</summary>
    public int Views => Geometry.Views.Count;

    internal ScanGeometry Geometry { get; }

    /// <summary>
    /// Any orbit, from twelve numbers a view: source, detector middle, column step and row step, as in ASTRA's cone_vec.
    /// </summary>
    public static Scan FromVectors((int Columns, int Rows) pixels, IReadOnlyList<double> vectors)
    {
        if (vectors.Count % 12 != 0)
            throw new InputException($"A view has 12 numbers, and {vectors.Count} is no multiple of that.");
        return new(new(new(pixels.Columns, pixels.Rows), [.. vectors.Chunk(12).Select(View.FromNumbers)]));
    }

    /// <summary>
    /// An isocentric C-arm. At azimuth a and elevation e, in degrees, the source lies along (sin a cos e, -cos a cos e, sin e).
    /// Both distances are measured from the source.
    /// </summary>
    public static Scan FromAngles(
        (int Columns, int Rows) pixels,
        double pixelMm,
        double sourceToAxisMm,
        double sourceToDetectorMm,
        IEnumerable<(double AzimuthDeg, double ElevationDeg)> angles
    )
    {
        if (!(pixelMm > 0 && sourceToAxisMm > 0 && sourceToDetectorMm >= sourceToAxisMm))
            throw new InputException(
                "The pixel size and the distances must be above 0, and the detector must lie beyond the axis."
            );
        var arm = new CArm(sourceToAxisMm, sourceToDetectorMm, new(pixels.Columns, pixels.Rows), pixelMm, pixelMm);
        return new(new(arm.Detector, [.. angles.Select(angle => arm.ViewAt(Pose.At(angle.AzimuthDeg, angle.ElevationDeg)))]));
    }

    /// <summary>Twelve numbers a view, as <see cref="FromVectors"/> takes them.</summary>
    public double[] ToVectors() => [.. Geometry.Views.SelectMany(view => view.ToNumbers())];
}
