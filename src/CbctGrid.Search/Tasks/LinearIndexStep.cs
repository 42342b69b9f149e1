using System.Numerics.Tensors;
using CbctGrid.Core;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Volumes;
using CbctGrid.Pipeline.Images;
using CbctGrid.Pipeline.Projections;
using CbctGrid.Pipeline.Scans;
using CbctGrid.Planning.Tasks;
using CbctGrid.Projection;
using CbctGrid.Projection.Imaging;
using CbctGrid.Steps;

namespace CbctGrid.Search.Tasks;

/// <summary>
/// From a few noisy scans, without reconstructing each. The Hessian is symmetric, so what a ray's count does to the observer's
/// response is the projection of what a pull by the observer's template does to the image.
/// </summary>
/// <param name="pull">By the template.</param>
/// <param name="pulled">The reconstruction of the orbit's scan under that pull.</param>
/// <param name="plain">The same without it.</param>
/// <param name="pair">The reconstructions of the first two noisy scans, which check that the method is linear.</param>
/// <param name="airCounts">What the reconstruction takes the air scan to count in a pixel.</param>
/// <param name="acquisition">The orbit's scan.</param>
/// <param name="own">Its line integrals.</param>
/// <param name="repeats">The same with other noise, all in one window.</param>
internal sealed class LinearIndexStep(
    PullStep pull,
    ReconstructionStep pulled,
    ReconstructionStep plain,
    IReadOnlyList<StoredArray> pair,
    double airCounts,
    Acquisition acquisition,
    StoredArray own,
    IReadOnlyList<ScanPatch> repeats
) : IndexStep(pull.Signal)
{
    public override IReadOnlyList<Step> Inputs =>
        [
            Signal,
            pull,
            pulled,
            plain,
            own.Producer,
            .. pair.Concat(repeats.Select(scan => scan.Values)).Select(array => array.Producer),
        ];

    public override StepCost Cost =>
        new(
            1e-9 * plain.Unknowns.Grid.Count * acquisition.Scan.Views.Count
                + 2e-8 * (acquisition.Scan.Rays + repeats.Count * Kept.Rays),
            20 * plain.Unknowns.Grid.Count + 4 * acquisition.Scan.Rays + 32 * Kept.Rays + 150_000_000
        );

    protected override object Identity =>
        new
        {
            AlgorithmVersions.Planning,
            Linear = Inputs.Select(step => step.Key),
            AirCounts = airCounts,
        };

    /// <summary>The scan whose detector is the repeats' window.</summary>
    private ScanGeometry Kept => ScanPatch.Cut(acquisition.Scan, repeats[0].Window);

    public override void Run(StepContext context, Stream result)
    {
        var (influence, first, share) = InWindow(context);
        var second = repeats[0].Values.Read(context).Values;

        var template = Signal.Image.Read(context);
        var (weights, together) = Untied(influence);
        var scans = repeats.Skip(1).Select(scan => scan.Values.Read(context).Values).Prepend(second).Prepend(first);
        var index = Observer.Detectability(template, weights, scans, together);

        var linear = 0.0;
        for (var ray = 0; ray < influence.Length; ray++)
            linear += influence[ray] * (Math.Exp(-second[ray]) - Math.Exp(-first[ray]));
        double Response(Volume image) => template.Values.Zip(image.Values, (a, b) => (double)a * b).Sum();
        var real = Response(Signal.Window.Read(pair[0], context)) - Response(Signal.Window.Read(pair[1], context));
        var misfit = Math.Abs(real - linear) / Math.Sqrt(2) * index.Value / Response(template);
        index = index.Scaled(Math.Sqrt(share));

        // One pair of scans tells the size of that further noise too roughly to correct for it, so it goes into the error.
        var loss = index.Value * (1 - 1 / double.Hypot(1, misfit));
        result.WriteJson(new MeasuredIndex(new(index.Value, double.Hypot(index.Stderr, loss)), misfit));
    }

    /// <summary>That of the response, but for a factor.</summary>
    private static double PhotonVariance(ReadOnlySpan<float> influence, ReadOnlySpan<float> lineIntegrals)
    {
        Span<float> buffer = stackalloc float[4096];
        var sum = 0.0;
        for (var first = 0; first < lineIntegrals.Length; first += buffer.Length)
        {
            var spread = buffer[..Math.Min(buffer.Length, lineIntegrals.Length - first)];
            TensorPrimitives.Multiply(lineIntegrals.Slice(first, spread.Length), -0.5f, spread);
            TensorPrimitives.Exp(spread, spread);
            TensorPrimitives.Multiply(spread, influence.Slice(first, spread.Length), spread);
            sum += TensorPrimitives.SumOfSquares<float>(spread);
        }

        return sum;
    }

    /// <summary>
    /// For each ray in the window, the change in the response with its transmission, and its line integral in the orbit's own scan.
    /// The share is the window's in the variance of the response, as far as photons make that.
    /// </summary>
    private (float[] Influence, float[] LineIntegrals, double Share) InWindow(StepContext context)
    {
        var scan = acquisition.Scan;
        var change = pulled.Unknowns.Read(context).Values;
        TensorPrimitives.Subtract(change, plain.Unknowns.Read(context).Values, change);
        TensorPrimitives.Multiply(change, (float)(airCounts / pull.Strength(context)), change);
        var projector = plain.Nested?.OntoWholeImages() ?? Projector.Create(plain.Volume.Grid, scan);
        var exposures = plain.Weighting?.Exposures(context);

        var (pixels, keptPixels) = (scan.Detector.Pixels, Kept.Detector.Pixels);
        var (influence, lineIntegrals) = (new float[Kept.Rays], new float[Kept.Rays]);
        var (inside, everywhere) = (0.0, 0.0);
        float[] weights = [];
        foreach (var views in ProjectionBatchStep.Cut(scan))
        {
            var measured = own.Read(context, (long)views[0] * pixels, (long)views.Length * pixels);
            weights = weights.Length == measured.Length ? weights : new float[measured.Length];
            projector.Forward(change, views, weights, context.Workers);
            foreach (var (place, view) in views.Index())
            {
                var image = weights.AsSpan(place * pixels, pixels);
                TensorPrimitives.Multiply(image, (float)(exposures?[view] ?? 1), image);
            }

            var (keptWeights, kept) = (repeats[0].WindowOf(weights, scan.Detector), repeats[0].WindowOf(measured, scan.Detector));
            keptWeights.CopyTo(influence, views[0] * keptPixels);
            kept.CopyTo(lineIntegrals, views[0] * keptPixels);
            inside += PhotonVariance(keptWeights, kept);
            everywhere += PhotonVariance(weights, measured);
        }

        return (influence, lineIntegrals, inside / everywhere);
    }

    /// <summary>The rays' weights, and the length of the runs of rays whose noise may be taken as independent.</summary>
    private (float[] Weights, int Together) Untied(float[] influence)
    {
        var scan = Kept;
        var detector = acquisition.Detector;
        var pixels = scan.Detector.Pixels;
        if (detector is not { BlurMm: 0, Panel: null or { Light: null }, Lag: null })
        {
            // Blur ties the pixels of a view together, and lag ties views. Runs of a hundred mean delays miss under 2% of the variance.
            var delay = detector.Lag?.Sum(term => term.Fraction / (1 - term.Kept())) ?? 0;
            return (influence, pixels * (int)Math.Clamp(Math.Ceiling(100 * delay), 1, scan.Views.Count));
        }

        if (detector.Panel is not { SpreadsXRays: true })
            return (influence, 1);

        // X-rays tie neighbours by a few percent, which is not worth the far larger error of whole views. Weights on filtered noise are
        // filtered weights on white noise, whose variance is that of the pixels over the filter's.
        var weights = influence.ToArray();
        foreach (var (index, view) in acquisition.Scan.Views.Index())
        {
            var filter = PanelCascade.Of(acquisition.Beam, detector, view).Noise!;
            var image = weights.AsSpan(index * pixels, pixels);
            filter.Apply(image, scan.Detector);
            TensorPrimitives.Divide(image, (float)Math.Sqrt(filter.Variance()), image);
        }

        return (weights, 1);
    }
}
