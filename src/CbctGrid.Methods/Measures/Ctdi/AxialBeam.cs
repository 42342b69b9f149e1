using CbctGrid.Core.Geometry;
using CbctGrid.Pipeline.Scans;
using CbctGrid.Projection.Imaging;
using CbctGrid.Transport.Dose;

namespace CbctGrid.Methods.Measures;

/// <summary>A scan's beam as CTDI sees it: where it lies along the axis of rotation, and how wide it is there.</summary>
internal sealed class AxialBeam(Acquisition scan)
{
    /// <summary>The kerma along a beam's width is sampled at this many points, in this many views.</summary>
    private const int Samples = 16;

    private readonly Cut[] cuts = [.. scan.Scan.Views.Select((view, index) => CutOf(view, scan, index))];

    /// <summary>The point of the axis on which the beam is centred, on average.</summary>
    public Point3 Middle => scan.Frame.Isocenter + Math.Round(cuts.Average(Along), 4) * scan.Frame.Axis;

    /// <summary>How far the middle of the beam moves along the axis.</summary>
    public double TravelMm => cuts.Max(Along) - cuts.Min(Along);

    /// <summary>The most by which the field's edges are askew to the axis.</summary>
    public double RollDeg => cuts.Max(cut => double.RadiansToDegrees(Math.Acos(Math.Min(1, cut.Alignment))));

    /// <summary>The mean over the views, by their exposure, of the beam's width or of something that follows from it.</summary>
    public double MeanMm(Func<double, double> ofWidth) =>
        cuts.Zip(scan.PhotonsPerSteradian!, (cut, weight) => weight * ofWidth(cut.WidthMm)).Sum()
        / scan.PhotonsPerSteradian!.Sum();

    /// <summary>The width that the first view's CTDI100 is divided by.</summary>
    public double CountedMm => CtdiPhantom.CountedWidthMm(cuts[0].WidthMm);

    /// <summary>The scan whose integral over <see cref="CountedMm"/> is the sum of each view's own over its own width.</summary>
    public Acquisition PerCountedWidth() =>
        scan.Reweighted(Array.ConvertAll(cuts, cut => Math.Round(CountedMm / CtdiPhantom.CountedWidthMm(cut.WidthMm), 6)));

    /// <summary>The same scan, collimated to a width about the middle of its beam.</summary>
    public Acquisition Narrowed(double widthMm) =>
        scan.Collimated(view =>
        {
            var cut = cuts[view];
            var side = Math.Round(widthMm * cut.Alignment / cut.Scale, 6);
            return cut.RowsRunAlong ? cut.Field with { Height = side } : cut.Field with { Width = side };
        });

    /// <summary>
    /// CTDI free in air over that of a narrower beam. Each is the mean air kerma along its width, which falls toward the edges
    /// with the distance from the source.
    /// </summary>
    public double FreeInAirOver(double narrowMm)
    {
        var views = Enumerable.Range(0, Samples).Select(sample => sample * cuts.Length / Samples).Distinct().ToArray();
        double Kerma(int view, double widthMm) =>
            scan.PhotonsPerSteradian![view]
            * Enumerable
                .Range(0, Samples)
                .Select(sample => cuts[view].Center + ((sample + 0.5) / Samples - 0.5) * widthMm * cuts[view].Direction)
                .Sum(point => BeamOutput.KermaAt(scan.BeamAt(view), scan.Scan.Views[view], point));
        return views.Sum(view => Kerma(view, cuts[view].WidthMm)) / views.Sum(view => Kerma(view, narrowMm));
    }

    private static Cut CutOf(View view, Acquisition scan, int index)
    {
        var field = scan.BeamAt(index).FieldOf(view, scan.Scan.Detector);
        var across = view.ColumnStep.Normalized();
        var down = view.RowStep.Normalized();
        var scale = scan.Frame.SourceToAxis(view) / view.SourceToDetector();
        var toField = view.DetectorCenter - view.Source + field.ColumnOffset * across + field.RowOffset * down;

        // The axis as the detector sees it. A view that looks along the axis sees none.
        var seen = scan.Frame.Axis - scan.Frame.Axis.Dot(view.Normal()) * view.Normal();
        var direction = seen.Length() > 1e-6 ? seen.Normalized() : down;
        var onColumns = Math.Abs(direction.Dot(across));
        var onRows = Math.Abs(direction.Dot(down));
        var chord = Math.Min(field.Width / onColumns, field.Height / onRows);
        return new(
            field,
            scale,
            view.Source + scale * toField,
            direction,
            scale * chord,
            onRows >= onColumns,
            Math.Max(onRows, onColumns)
        );
    }

    private double Along(Cut cut) => scan.Frame.Axis.Dot(cut.Center - scan.Frame.Isocenter);

    /// <summary>One view's beam at the depth of the axis.</summary>
    /// <param name="Field">On the detector.</param>
    /// <param name="Scale">From the detector to that depth.</param>
    /// <param name="Center">Of the field.</param>
    /// <param name="Direction">Of the axis within the field.</param>
    /// <param name="WidthMm">Of the field in that direction.</param>
    /// <param name="RowsRunAlong">Whether the rows follow each other along the axis, as they do unless the panel is turned.</param>
    /// <param name="Alignment">The cosine between the direction and the nearer of the field's edges.</param>
    private sealed record Cut(
        Field Field,
        double Scale,
        Point3 Center,
        Vec3 Direction,
        double WidthMm,
        bool RowsRunAlong,
        double Alignment
    );
}
