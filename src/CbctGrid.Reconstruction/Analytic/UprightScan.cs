using CbctGrid.Core.Geometry;

namespace CbctGrid.Reconstruction.Analytic;

/// <summary>
/// The detector that FDK filters on: its rows run along the orbit. A real detector that is within a degree of that keeps its
/// pixels, and any other is interpolated. An offset detector is widened to both sides of the axis, because the filter spreads
/// its signal there.
/// </summary>
internal static class UprightScan
{
    private static readonly double Aligned = Math.Sin(double.DegreesToRadians(1));

    public static ScanGeometry For(ScanGeometry scan, SourceCircle circle, bool widen)
    {
        var views = scan.Views.Select(view => Upright(view, circle)).ToArray();
        var covers = views.Select((upright, i) => Cover(scan.Views[i], scan.Detector, upright, circle, widen)).ToArray();
        var size = new DetectorSize(covers.Max(cover => cover.Size.Columns), covers.Max(cover => cover.Size.Rows));
        return new(
            size,
            [
                .. views.Select(
                    (view, i) =>
                        view with
                        {
                            DetectorCenter =
                                covers[i].First
                                + (size.Columns - 1) / 2.0 * view.ColumnStep
                                + (size.Rows - 1) / 2.0 * view.RowStep,
                        }
                ),
            ]
        );
    }

    /// <summary>Writes one row of the upright detector, given the map from its pixels to those of the real one.</summary>
    public static void ReadRow(ReadOnlySpan<float> image, DetectorSize size, Matrix3 realFromUpright, int row, Span<float> values)
    {
        var start = realFromUpright * new Vec3(0, row, 1);
        var step = realFromUpright.X;
        var column = (int)Math.Round(start.X);
        var line = (int)Math.Round(start.Y);
        if ((step - Vec3.UnitX).Length() * values.Length + (start - new Vec3(column, line, 1)).Length() < 1e-5)
        {
            values.Clear();
            var first = Math.Max(0, column);
            var end = Math.Min(size.Columns, column + values.Length);
            if (line >= 0 && line < size.Rows && first < end)
                image[(line * size.Columns + first)..(line * size.Columns + end)].CopyTo(values[(first - column)..]);
            return;
        }

        for (var i = 0; i < values.Length; i++, start += step)
            values[i] = Interpolate(image, size, start.X / start.Z, start.Y / start.Z);
    }

    /// <summary>Bilinear, and 0 outside the detector.</summary>
    public static float Interpolate(ReadOnlySpan<float> image, DetectorSize size, double column, double row)
    {
        if (!(column >= -0.5 && row >= -0.5 && column <= size.Columns - 0.5 && row <= size.Rows - 0.5))
            return 0;
        var left = (int)column;
        var top = (int)row;
        var right = Math.Min(left + 1, size.Columns - 1);
        var bottom = Math.Min(top + 1, size.Rows - 1);
        var across = (float)Math.Max(0, column - left);
        var down = (float)Math.Max(0, row - top);
        return float.Lerp(
            float.Lerp(image[top * size.Columns + left], image[top * size.Columns + right], across),
            float.Lerp(image[bottom * size.Columns + left], image[bottom * size.Columns + right], across),
            down
        );
    }

    private static View Upright(View view, SourceCircle circle)
    {
        var tangent = circle.Tangent(view.Source);
        bool Along(Vec3 step, Vec3 direction) => step.Normalized().Cross(direction).Length() < Aligned;
        var (along, up) =
            Math.Abs(view.ColumnStep.Normalized().Dot(tangent)) >= Math.Abs(view.RowStep.Normalized().Dot(tangent))
                ? (view.ColumnStep, view.RowStep)
                : (view.RowStep, view.ColumnStep);
        return Along(along, tangent) && Along(up, circle.Axis)
            ? view with
            {
                ColumnStep = along,
                RowStep = up,
            }
            : view with
            {
                ColumnStep = along.Length() * tangent,
                RowStep = up.Length() * circle.Axis,
            };
    }

    /// <summary>
    /// The first pixel and the size of an upright detector that holds the real one, on a lattice through its first pixel.
    /// </summary>
    private static (Point3 First, DetectorSize Size) Cover(
        View real,
        DetectorSize size,
        View upright,
        SourceCircle circle,
        bool widen
    )
    {
        var single = new DetectorSize(1, 1);
        var corners = Enumerable
            .Range(0, 4)
            .Select(i => real.PixelPosition(size, i % 2 * (size.Columns - 1), i / 2 * (size.Rows - 1)))
            .Select(corner => upright.Project(single, corner))
            .ToArray();
        var left = corners.Min(corner => corner.Column);
        var right = corners.Max(corner => corner.Column);
        if (widen)
        {
            var axis = upright.Project(single, circle.Center).Column;
            (left, right) = (Math.Min(left, 2 * axis - right), Math.Max(right, 2 * axis - left));
        }

        (double First, int Count) Span(double anchor, double low, double high) =>
            (anchor + Math.Round(low - anchor), (int)(Math.Round(high - anchor) - Math.Round(low - anchor)) + 1);
        var columns = Span(corners[0].Column, left, right);
        var rows = Span(corners[0].Row, corners.Min(corner => corner.Row), corners.Max(corner => corner.Row));
        return (upright.PixelPosition(single, columns.First, rows.First), new(columns.Count, rows.Count));
    }
}
