using System.Diagnostics;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Orbits;
using CbctGrid.Pipeline.Projections;
using CbctGrid.Projection;
using CbctGrid.Reconstruction.Corrections;
using CbctGrid.Steps;

namespace CbctGrid.Methods.Corrections;

/// <summary>Fills each measured row out to both ends of a detector that may be wider than the real one.</summary>
internal sealed class TruncationFilter : ViewFilter
{
    private const double OffsetFraction = 0.1;

    private readonly ScanData data;
    private readonly TruncationCorrectionSpec spec;
    private readonly StoredArray? prior;
    private readonly PixelWindow wide;

    /// <param name="data">The truncated scan.</param>
    /// <param name="spec">The method.</param>
    /// <param name="diameterMm">The width at the isocentre that the rows reach.</param>
    /// <param name="prior">The image that gives the missing rays; null to fade the rows out.</param>
    public TruncationFilter(ScanData data, TruncationCorrectionSpec spec, double diameterMm, StoredArray? prior)
        : base(data.Projections, data.Scan)
    {
        this.data = data;
        this.spec = spec;
        this.prior = prior;
        var view = Scan.Views[0];
        var size = Scan.Detector;
        var offset = view.ColumnStep.Normalized().Dot(view.DetectorCenter - view.Source) / view.ColumnStep.Length();
        var half =
            view.SourceToDetector()
            * Math.Tan(Math.Asin(Math.Min(0.7, diameterMm / 2 / ScanFrame.Of(Scan).SourceToAxis(view))))
            / view.ColumnStep.Length();
        var more = (int)Math.Max(0, Math.Ceiling(half - Math.Abs(offset) - size.Columns / 2.0 - 1e-6));

        // The other half of the turn makes up for the short side of an offset detector.
        var isOffset = Math.Abs(offset) > OffsetFraction * size.Columns;
        wide = new(isOffset && offset > 0 ? 0 : -more, 0, size.Columns + (isOffset ? more : 2 * more), size.Rows);
        Output = new(new(wide.Columns, wide.Rows), [.. Scan.Views.Select(each => wide.Cut(each, size))]);
    }

    public override ScanGeometry Output { get; }

    public bool AddsNothing => wide.Columns == data.Field.CommonSize().Columns;

    public ScanData Corrected =>
        new(
            Result,
            new(Output, [.. data.Field.Windows.Select(window => window with { Column = 0, Columns = wide.Columns })]),
            data.Spectrum
        );

    protected override IEnumerable<Step> Reads => prior is null ? [] : [prior.Producer];

    protected override (double Seconds, long Bytes) Extra => (1e-9 * (prior?.Grid.Count ?? 0), 8 * (prior?.Grid.Count ?? 0));

    protected override object Settings =>
        new
        {
            Truncation = spec.Method,
            spec.DecayMm,
            spec.SeamMm,
            wide,
            data.Field.Windows,
        };

    protected override Filter Prepare(int firstView, float[][] images, StepContext context)
    {
        var views = Output.Slice(firstView, images.Length);
        var pitch = Scan.Views[0].ColumnStep.Length();
        var missing = new float[prior is null ? 0 : views.Rays];
        if (prior is not null)
            Projector.Create(prior.Grid, views).Forward(prior.Read(context).Values, missing, context.Workers);
        var taper = spec.Method switch
        {
            TruncationMethod.SquaredCosine => Taper.SquaredCosine,
            TruncationMethod.Exponential => Taper.Exponential,
            TruncationMethod.Cosine or TruncationMethod.Dart or TruncationMethod.Prior => Taper.Cosine,
            _ => throw new UnreachableException(),
        };
        return (view, image, outputs) =>
        {
            var window = data.Field.Windows[view];
            var first = window.Column - wide.Column;
            var last = window.Column - wide.Column + window.Columns - 1;
            for (var row = window.Row; row < window.Row + window.Rows; row++)
            {
                var line = outputs[0].Span.Slice(row * wide.Columns, wide.Columns);
                image.Slice(row * Scan.Detector.Columns + window.Column, window.Columns).CopyTo(line[first..]);
                if (prior is null)
                    Extrapolation.Fade(line, first, last, taper, spec.DecayMm / pitch);
                else
                    Extrapolation.Complete(
                        line,
                        first,
                        last,
                        missing.AsSpan(((view - firstView) * wide.Rows + row) * wide.Columns, wide.Columns),
                        (spec.SeamMm ?? 30) / pitch
                    );
            }
        };
    }
}
