using CbctGrid.Core.Geometry;
using CbctGrid.Core.Orbits;
using CbctGrid.Core.Phantoms;

namespace CbctGrid.Pipeline.Scans;

/// <summary>The views of an orbit, and where they turn.</summary>
/// <param name="Scan">With binned pixels.</param>
/// <param name="Frame">Found from those views.</param>
/// <param name="Measured">Its projections, if they come from files.</param>
internal sealed record OrbitScan(ScanGeometry Scan, ScanFrame Frame, MeasuredScan? Measured = null)
{
    /// <summary>Three degrees apart on a circle, this many views bound a field to a part in 3,000.</summary>
    public const int SampledViews = 120;

    /// <summary>Null if it has the scanner's.</summary>
    public Technique? Technique { get; init; }

    public static OrbitScan Of(ScanGeometry scan) => new(scan, ScanFrame.Of(scan));

    public CArm Arm() => Frame.ArmOf(Scan);

    /// <summary>
    /// The cylinder about the axis that its detector covers at the isocentre, on whichever side reaches further.
    /// </summary>
    public Shape FieldOfView()
    {
        var (isocenter, axis) = Frame;
        var (columns, rows) = Scan.Detector;
        var radius = 0.0;
        var halfLength = 0.0;
        foreach (var view in Scan.Sampled(SampledViews).Views)
        {
            var across = Frame.ColumnsRunAcross(view) ? view.ColumnStep : view.RowStep;
            var along = Frame.ColumnsRunAcross(view) ? view.RowStep : view.ColumnStep;
            var (countAcross, countAlong) = Frame.ColumnsRunAcross(view) ? (columns, rows) : (rows, columns);
            double Slope(Vec3 step, int count) =>
                (count * step.Length() / 2 + Math.Abs(step.Normalized().Dot(view.DetectorCenter - view.Source)))
                / view.SourceToDetector();
            var toAxis = Frame.SourceToAxis(view);
            var travel = Math.Abs(axis.Dot(view.Source + toAxis * view.Normal() - isocenter));
            radius = Math.Max(radius, toAxis * Math.Sin(Math.Atan(Slope(across, countAcross))));
            halfLength = Math.Max(halfLength, toAxis * Slope(along, countAlong) + travel);
        }

        return Shape.Cylinder(isocenter, radius, 2 * halfLength, axis);
    }
}
