using CbctGrid.Core;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Threading;
using CbctGrid.Reconstruction.Analytic;
using CbctGrid.Reconstruction.Calibration;
using CbctGrid.Specs;
using CbctGrid.Specs.Inputs;

namespace CbctGrid.Pipeline.Scans;

/// <summary>
/// Holds a measured scan's geometry against its projections, on the user's machine. It corrects the geometry if the study asks for
/// that, and otherwise warns of one that the projections contradict.
/// </summary>
/// <param name="scan">The geometry as it was given, with binned pixels.</param>
/// <param name="quarterTurned">The same if the axis runs the other way across the images. It is turned before it is binned.</param>
/// <param name="lineIntegrals">The binned projections. They are empty on a silo, where the bundle has the result.</param>
/// <param name="lit">The pixels that hold measurements.</param>
/// <param name="inputs">The study's files.</param>
internal sealed class MeasuredCalibration(
    ScanGeometry scan,
    ScanGeometry quarterTurned,
    LargeArray lineIntegrals,
    PixelWindow lit,
    IStudyInputs inputs
)
{
    /// <summary>An orbit that strays further from a circle, as a fraction of its radius, has no opposite rays to check.</summary>
    private const double MaxWobble = 0.005;

    /// <param name="spec">The keys of <c>measured</c>.</param>
    /// <param name="at">Their place.</param>
    public ScanGeometry Apply(MeasuredSpec spec, YamlLocation at)
    {
        var place = at["estimate_center"];
        if (!spec.EstimateCenter)
        {
            if (inputs.ImportOptional(place, spec.Projections, _ => Checked())?.Remark is { } doubt)
                at.Warn(doubt);
            return scan;
        }

        var found = inputs.Import(place, spec.Projections, _ => Corrected());
        place.Warn(
            found.Remark ?? $"the detector is taken to be {found.ShiftMm:+0.###;-0.###;0} mm from where the geometry puts it."
        );
        return scan with { Views = OrbitViews.Checked(found.Views ?? [], at) };
    }

    private Outcome Corrected()
    {
        var calibration = On(new(scan, reason => new($"Calibrating from the projections needs a circular orbit, and {reason}.")));
        var result = calibration.Search() ?? throw new InputException(CalibrationWords.NoMatch);
        return new(result.Misalignment.ShiftMm, calibration.Corrected(result).Views, CalibrationWords.Applied(result));
    }

    private Outcome Checked()
    {
        if (SourceCircle.TryFit(scan) is not { } circle || circle.Wobble > MaxWobble * circle.Radius)
            return new();
        var calibration = On(circle);
        return new(Remark: calibration.IsInDoubt() ? CalibrationWords.Doubt(calibration.Before, calibration.Search()) : null);
    }

    private ScanCalibration On(SourceCircle circle) =>
        new(scan, circle, lineIntegrals, Workers.Shared.With(inputs.Cancellation)) { Lit = lit, QuarterTurned = quarterTurned };

    /// <param name="ShiftMm">Of the detector. It is all that the bundles of version 0.1 say.</param>
    /// <param name="Views">The corrected views; null if the geometry was only checked.</param>
    /// <param name="Remark">What the user is told; null if there is nothing to tell.</param>
    private sealed record Outcome(double ShiftMm = 0, IReadOnlyList<View>? Views = null, string? Remark = null);
}
