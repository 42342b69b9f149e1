using CbctGrid.Core.Geometry;
using CbctGrid.Core.Phantoms;
using CbctGrid.Projection.Imaging;
using CbctGrid.Studies.MonteCarlo;
using CbctGrid.Studies.Specs;
using CbctGrid.Studies.Steps;

namespace CbctGrid.Studies.Lesions;

/// <summary>Adds lesions to a scan's line integrals. They dim the primary beam, and leave the scatter as it is where that is known.</summary>
/// <param name="scan">For its primary and scatter.</param>
/// <param name="input">Its line integrals.</param>
/// <param name="acquisition">The orbit's.</param>
/// <param name="settings">All that decides the lesions, beside the step that chooses them.</param>
/// <param name="lesions">Their shapes and places.</param>
/// <param name="chooser">That step, or null.</param>
internal sealed class LesionFilter(
    SimulatedScan scan,
    StoredArray input,
    Acquisition acquisition,
    object settings,
    Func<IStepResults, IEnumerable<(LesionShapeSpec Shape, Point3 Center)>> lesions,
    Step? chooser = null
) : ViewFilter(input, acquisition.Scan)
{
    private readonly double water = acquisition.Water();

    protected override string Activity => "projection";

    protected override IEnumerable<Step> Reads => new[] { scan.Projections.Producer, chooser }.OfType<Step>();

    protected override object Settings =>
        new
        {
            Lesions = settings,
            water,
            acquisition.Beam.Collimation,
        };

    /// <summary>A line integral after something with its own has been put in the way.</summary>
    public static float Dimmed(float lineIntegral, float shadow, float? primary, float? scatter) =>
        shadow == 0 || scatter is not > 0
            ? lineIntegral + shadow
            : lineIntegral
                - (float)Math.Log(1 + primary!.Value / (primary.Value + scatter.Value) * (Math.Exp(-Math.Min(shadow, 20)) - 1));

    protected override Filter Prepare(int firstView, float[][] images, StepContext context)
    {
        var size = Scan.Detector;
        float[]? Images(string name) =>
            scan.Image(name)?.Read(context, (long)firstView * size.Pixels, (long)images.Length * size.Pixels);
        var (primary, scatter) = (Images("primary"), Images("scatter"));
        var kinds = lesions(context)
            .GroupBy(lesion => (lesion.Shape.RadiusMm, lesion.Shape.EdgeMm, lesion.Shape.ContrastHu), lesion => lesion.Center)
            .Select(kind =>
                (
                    Lesion: new Lesion(kind.Key.RadiusMm, kind.Key.EdgeMm, kind.Key.ContrastHu / 1000 * water),
                    Centers: kind.ToArray()
                )
            )
            .ToArray();
        return (view, image, outputs) =>
        {
            var shadows = outputs[0].Span;
            foreach (var (lesion, center) in kinds.SelectMany(kind => kind.Centers.Select(center => (kind.Lesion, center))))
                lesion.AddShadow(center, Scan.Views[view], size, shadows);
            var lit = acquisition.Beam.LitPixels(Scan.Views[view], size);
            for (var (pixel, ray) = (0, (view - firstView) * size.Pixels); pixel < image.Length; pixel++, ray++)
                shadows[pixel] = Dimmed(
                    image[pixel],
                    shadows[pixel] != 0 && lit.Holds(pixel % size.Columns, pixel / size.Columns) ? shadows[pixel] : 0,
                    primary?[ray],
                    scatter?[ray]
                );
        };
    }
}
