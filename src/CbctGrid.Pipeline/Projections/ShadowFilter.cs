using CbctGrid.Core.Geometry;
using CbctGrid.Pipeline.Photons;
using CbctGrid.Pipeline.Scans;
using CbctGrid.Projection.Imaging;
using CbctGrid.Steps;

namespace CbctGrid.Pipeline.Projections;

/// <summary>
/// Adds something faint to a scan's line integrals. It dims the primary beam, and leaves the scatter as it is where that is
/// known. It goes in before the panel lags and saturates.
/// </summary>
/// <param name="scan">For its primary and scatter.</param>
/// <param name="input">Its line integrals.</param>
/// <param name="acquisition">The orbit's.</param>
internal abstract class ShadowFilter(SimulatedScan scan, StoredArray input, Acquisition acquisition)
    : ViewFilter(ChargeReadout.Before(input), acquisition.Scan)
{
    /// <summary>Adds the line integrals of one view to an image.</summary>
    protected delegate void Painter(View view, Span<float> image);

    public override StoredArray Result => field ??= ChargeReadout.Again(input, base.Result);

    protected Acquisition Acquisition => acquisition;

    protected override string Activity => "projection";

    protected override IEnumerable<Step> Reads => [ChargeReadout.Before(scan.Projections).Producer, .. acquisition.ControlSteps];

    /// <summary>A line integral after something with its own has been put in the way.</summary>
    private static float Dimmed(float lineIntegral, float shadow, float? primary, float? scatter) =>
        shadow == 0 || scatter is not > 0
            ? lineIntegral + shadow
            : lineIntegral
                - (float)Math.Log(1 + primary!.Value / (primary.Value + scatter.Value) * (Math.Exp(-Math.Min(shadow, 20)) - 1));

    /// <summary>A noisy line integral, less the counts that a noiseless one has lost. At least a hundredth of its own are left.</summary>
    private static float WithSameLoss(float noisy, float before, float after) =>
        after == before
            ? noisy
            : noisy - (float)Math.Log(Math.Max(0.01, 1 + Math.Exp((double)noisy - after) - Math.Exp((double)noisy - before)));

    /// <summary>Whether the panel spreads the shadows, after the <see cref="ViewBlur"/> that they are painted with.</summary>
    protected abstract bool IsSpread { get; }

    /// <summary>Whether a shadow changes with each view's spectrum as water's does.</summary>
    protected virtual bool FollowsWater => true;

    /// <summary>
    /// The line integrals that a batch has without noise, or null to dim the input itself. Behind metal a noisy reading is mostly
    /// the electronics', and no shadow dims that.
    /// </summary>
    protected virtual float[]? Noiseless(int firstView, StepContext context) => null;

    protected abstract Painter Shadows(StepContext context);

    protected sealed override Filter Prepare(int firstView, float[][] images, StepContext context)
    {
        var size = Scan.Detector;
        float[]? Images(string name) =>
            scan.Image(name)?.Read(context, (long)firstView * size.Pixels, (long)images.Length * size.Pixels);
        var primary = Images("primary");
        var scatter = Images("scatter");
        var noiseless = Noiseless(firstView, context);
        var paint = Shadows(context);

        // Shadows are painted for the scan's mean beam, and follow water from there to each view's own.
        var mean = FollowsWater && acquisition.Technique.SpectrumVaries ? acquisition.Water() : (double?)null;
        var water = mean is null ? null : acquisition.Controlled(context).WaterByView();
        return (view, image, outputs) =>
        {
            var shadows = outputs[0].Span;
            paint(Scan.Views[view], shadows);
            if (IsSpread && acquisition.Detector.Panel is not null)
                PanelCascade.Of(acquisition.Beam, acquisition.Detector, Scan.Views[view]).Signal?.Apply(shadows, size);
            var lit = acquisition.BeamAt(view).LitPixels(Scan.Views[view], size);
            var strength = (float)(water?[view] / mean ?? 1);
            var grid = scatter is null ? null : acquisition.GridScatterAt(view);
            for (var pixel = 0; pixel < image.Length; pixel++)
            {
                var ray = (view - firstView) * size.Pixels + pixel;
                var shadow = shadows[pixel] != 0 && lit.Holds(pixel % size.Columns, pixel / size.Columns) ? shadows[pixel] : 0;
                var before = noiseless?[ray] ?? image[pixel];

                // What a grid scatters of the primary beam is dimmed with it.
                var inGrid = shadow == 0 || grid is null ? 0 : primary![ray] * grid.At(pixel, MathF.Exp(-before));
                var after = Dimmed(before, strength * shadow, primary?[ray] + inGrid, scatter?[ray] - inGrid);
                shadows[pixel] = noiseless is null ? after : WithSameLoss(image[pixel], before, after);
            }
        };
    }
}
