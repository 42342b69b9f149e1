using CbctGrid.Core;
using CbctGrid.Core.Geometry;
using CbctGrid.Reconstruction.Analytic;

namespace CbctGrid.Reconstruction.Preprocessing;

/// <summary>
/// Finds a sideways shift of the detector that the geometry does not know of. In the plane of a circular orbit a line is
/// measured from both its ends, and the two readings agree only if the axis is where the geometry says.
/// </summary>
internal sealed class CenterOfRotation
{
    /// <summary>The search covers this share of the detector's width to each side.</summary>
    private const double Range = 0.25;

    /// <summary>At the true shift, the mismatch must be below this share of what unrelated readings would give.</summary>
    private const double Convincing = 0.2;

    private const int MaxViews = 180;
    private const int MaxColumns = 200;
    private const int MinPairs = 50;

    private readonly SourceCircle circle;
    private readonly double[] angles;
    private readonly Profile[] profiles;

    private CenterOfRotation(ScanGeometry scan, float[] projections)
    {
        circle = new(scan, reason => new($"Estimating the centre of rotation needs a circular orbit, and {reason}."));
        angles = [.. circle.Order.Select(view => circle.Angles[view])];
        var upright = UprightScan.For(scan, circle, widen: false);
        profiles = [.. circle.Order.Select(view => ProfileOf(scan, upright, view, projections))];
    }

    /// <summary>
    /// The shift in mm along the detector's columns (its rows, if those follow the orbit), and the scan with it applied.
    /// </summary>
    public static (double ShiftMm, ScanGeometry Scan) Estimate(ScanGeometry scan, float[] lineIntegrals)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(lineIntegrals.LongLength, scan.Rays);
        var estimator = new CenterOfRotation(scan, lineIntegrals);
        var shift = estimator.Search();
        Vec3 Tangent(View view) => estimator.circle.Tangent(view.Source);
        var first = scan.Views[0];
        var sense = new[] { first.ColumnStep, first.RowStep }
            .Select(step => step.Normalized().Dot(Tangent(first)))
            .MaxBy(Math.Abs);
        View[] shifted =
        [
            .. scan.Views.Select(view => view with { DetectorCenter = view.DetectorCenter + shift * Tangent(view) }),
        ];
        return (Math.Sign(sense) * shift, scan with { Views = shifted });
    }

    private double Search()
    {
        const int CoarseSteps = 64;
        var limit = Range * profiles[0].Values.Length * profiles[0].Pitch;
        double BestAround(double center, double step, int steps) =>
            Enumerable.Range(-steps, 2 * steps + 1).Select(i => center + i * step).MinBy(Mismatch);
        var best = BestAround(0, limit / CoarseSteps, CoarseSteps);
        for (var step = limit / CoarseSteps / 3; step > 0.003 * profiles[0].Pitch; step /= 3)
            best = BestAround(best, step, 3);
        if (!(Math.Abs(best) < limit) || !(Mismatch(best) < Convincing))
            throw new InputException(
                "The centre of rotation could not be estimated: opposite views do not match at any shift within a quarter of the "
                    + "detector. The scan must cover more than half a turn and show an object in the plane of the orbit."
            );
        return best;
    }

    /// <summary>0 if opposite readings are equal, and 1 if they are unrelated, featureless or too few.</summary>
    private double Mismatch(double shift)
    {
        double count = 0;
        double sum = 0;
        double squares = 0;
        double differences = 0;
        for (var view = 0; view < profiles.Length; view += 1 + profiles.Length / MaxViews)
        {
            var own = profiles[view];
            for (var column = 0; column < own.Values.Length; column += 1 + own.Values.Length / MaxColumns)
            {
                var slope = (own.First + column * own.Pitch + shift) / own.Distance;
                double a = own.Values[column];
                double b = Reading(SourceCircle.Opposite(angles[view], Math.Atan(slope)), -slope, shift);
                if (double.IsNaN(b))
                    continue;
                count += 1;
                sum = sum + a + b;
                squares = squares + a * a + b * b;
                differences += (a - b) * (a - b);
            }
        }

        var unrelated = squares - sum * sum / (2 * count);
        return count >= MinPairs && unrelated > 1e-9 * squares ? differences / unrelated : 1;
    }

    /// <summary>Interpolated between views and columns. NaN if it was not measured.</summary>
    private double Reading(double angle, double slope, double shift)
    {
        var found = Array.BinarySearch(angles, angle);
        var before = found >= 0 ? found : ~found - 1;
        var isLast = before == angles.Length - 1;
        if (isLast && !circle.IsClosed)
            return double.NaN;
        var gap = (isLast ? Math.Tau : angles[before + 1]) - angles[before];
        return double.Lerp(
            profiles[before].At(slope, shift),
            profiles[isLast ? 0 : before + 1].At(slope, shift),
            (angle - angles[before]) / gap
        );
    }

    private Profile ProfileOf(ScanGeometry scan, ScanGeometry upright, int index, float[] projections)
    {
        var real = scan.Views[index];
        var view = upright.Views[index];
        var columns = upright.Detector.Columns;
        var tangent = circle.Tangent(view.Source);
        var inward = circle.Inward(view.Source);
        var pitch = view.ColumnStep.Length();
        var distance = inward.Dot(view.DetectorCenter - view.Source);
        var first = tangent.Dot(view.DetectorCenter - view.Source) - (columns - 1) / 2.0 * pitch;
        var pixelFromRay = real.DetectorFromWorld(scan.Detector);
        var values = Enumerable
            .Range(0, columns)
            .Select(column =>
                Enumerable
                    .Range(0, 9)
                    .Sum(i =>
                    {
                        // Smoothing keeps noise from favouring the shifts at which interpolation averages most.
                        var across = i % 3 - 1;
                        var up = i / 3 - 1;
                        var at =
                            pixelFromRay
                            * (distance * inward + (first + (column + across) * pitch) * tangent + up * view.RowStep);
                        var image = projections.AsSpan(index * scan.Detector.Pixels, scan.Detector.Pixels);
                        var x = Math.Clamp(at.X / at.Z, 0, scan.Detector.Columns - 1);
                        var y = Math.Clamp(at.Y / at.Z, 0, scan.Detector.Rows - 1);
                        return (across == 0 ? 2 : 1) / 12.0 * UprightScan.Interpolate(image, scan.Detector, x, y);
                    })
            );
        return new([.. values], first, pitch, distance);
    }

    /// <summary>
    /// A view's readings in the plane of the orbit, from First mm along the tangent, Distance mm from the source.
    /// </summary>
    private sealed record Profile(double[] Values, double First, double Pitch, double Distance)
    {
        public double At(double slope, double shift)
        {
            var column = (slope * Distance - shift - First) / Pitch;
            return column >= 0 && column < Values.Length - 1
                ? double.Lerp(Values[(int)column], Values[(int)column + 1], column % 1)
                : double.NaN;
        }
    }
}
