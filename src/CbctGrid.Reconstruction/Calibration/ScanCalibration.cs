using CbctGrid.Core;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Threading;
using CbctGrid.Reconstruction.Analytic;

namespace CbctGrid.Reconstruction.Calibration;

/// <summary>What the projections of a circular scan say about its geometry.</summary>
/// <param name="Misalignment">After the quarter turn, if there is one.</param>
/// <param name="IsQuarterTurned">Whether the axis runs across the images the other way than the geometry has it.</param>
/// <param name="IsDirectionKnown">False if the views agree as well with either direction of turn.</param>
/// <param name="Before">The <see cref="Disagreement"/> with the geometry as it was given.</param>
/// <param name="After">The same with the corrected one.</param>
internal sealed record CalibrationResult(
    Misalignment Misalignment,
    bool IsQuarterTurned,
    bool IsDirectionKnown,
    double? Before,
    double? After
)
{
    /// <summary>Whether the given geometry is surely wrong, and the volume would be visibly better for the change.</summary>
    public required bool Matters { get; init; }
}

/// <summary>Holds a circular scan's geometry against its line integrals.</summary>
internal sealed class ScanCalibration(ScanGeometry scan, SourceCircle circle, LargeArray lineIntegrals, Workers workers)
{
    /// <summary>At the true geometry, the mismatch must be below this fraction of what unrelated rays would give.</summary>
    private const double Convincing = 0.35;

    /// <summary>Below this mismatch, the other lie of the axis is not tried.</summary>
    private const double BeyondDoubt = 0.02;

    /// <summary>As a fraction of the images' width. Short scans of an abdomen have erred by up to 0.2%.</summary>
    private const double MaxErrorOfShortScan = 0.003;

    /// <summary>The part of the images that holds measurements.</summary>
    public PixelWindow Lit { get; init; } = PixelWindow.Whole(scan.Detector);

    /// <summary>The geometry that the images have if the axis runs the other way across them.</summary>
    public ScanGeometry QuarterTurned { get; init; } = scan.QuarterTurned();

    private ScanPyramid AsGiven => field ??= new(scan, lineIntegrals, Lit, circle, workers);

    /// <summary>The <see cref="Disagreement"/> with the geometry as it was given.</summary>
    public double? Before => field ??= Disagreement.Of(AsGiven, new());

    /// <summary>Whether a search might find a better geometry. This takes a small part of the search's time.</summary>
    public bool IsInDoubt() => Before is null or > Disagreement.Limit || new MisalignmentSearch(AsGiven).HasBetterNeighbor();

    /// <summary>Null if opposite views match at no shift or roll, for either direction of turn and either lie of the axis.</summary>
    public CalibrationResult? Search()
    {
        var pyramid = AsGiven;
        var search = new MisalignmentSearch(pyramid);
        if (search.RoughMismatch > BeyondDoubt)
        {
            var turned = new ScanPyramid(QuarterTurned, lineIntegrals, Lit, circle, workers);
            var other = new MisalignmentSearch(turned);
            if (other.RoughMismatch < search.RoughMismatch / 2)
                (pyramid, search) = (turned, other);
        }

        if (!(search.RoughMismatch < Convincing))
            return null;
        var (found, isDirectionKnown) = search.Fit();
        return new(found, pyramid != AsGiven, isDirectionKnown, Before, Disagreement.Of(pyramid, found))
        {
            Matters = pyramid != AsGiven || found.IsReversed || MovesVisibly(found),
        };
    }

    public ScanGeometry Corrected(CalibrationResult result) =>
        result.Misalignment.Corrected(result.IsQuarterTurned ? QuarterTurned : scan, circle);

    /// <summary>Whether the shift and the roll move some pixel further than the search itself may err.</summary>
    private bool MovesVisibly(Misalignment found)
    {
        var rays = AsGiven.Rays(0, new());
        var view = scan.Views[0];
        var pitch = (circle.RowsFollowOrbit(view) ? view.ColumnStep : view.RowStep).Length();
        var moved = Math.Abs(found.ShiftMm) + Math.Abs(double.DegreesToRadians(found.RollDegrees)) * rays.LengthMm / 2;
        return moved > Math.Max(pitch / 2, circle.IsClosed ? 0 : MaxErrorOfShortScan * rays.WidthMm);
    }
}
