using CbctGrid.Core;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Phantoms;
using CbctGrid.Core.Phantoms.Presets;
using CbctGrid.Reconstruction.Corrections;
using CbctGrid.Studies.Measures;
using CbctGrid.Studies.MonteCarlo;
using CbctGrid.Studies.Specs;
using CbctGrid.Studies.Steps;
using CbctGrid.Transport.Scatter;
using CbctGrid.Transport.Tracking;

namespace CbctGrid.Studies.Corrections;

/// <summary>Scatter from each projection alone, by a <see cref="ScatterKernel"/> that is given or fitted.</summary>
internal sealed class KernelFilter(ScanData data, Acquisition acquisition, ScatterKernel? given, KernelFitStep? fit)
    : ScatterFilter(data, acquisition, isTransported: false)
{
    private const int PixelsAlongLongerSide = 48;

    protected override IEnumerable<Step> Reads => fit is null ? [] : [fit];

    protected override object Method => new { Kernel = given };

    public static KernelSource SourceOf(View view, DetectorSize fine, PixelWindow lit, float[] lineIntegrals, float[] air)
    {
        var (size, coarse) = ScatterImage.Tiling(view, fine, PixelsAlongLongerSide);
        var sums = Binned(fine, PixelWindow.Whole(fine), size, pixel => air[pixel] * fine.Pixels / size.Pixels);
        var (inner, means) = (Binned(fine, lit, size, _ => 1), Binned(fine, lit, size, pixel => lineIntegrals[pixel]));

        // Scatter is interpolated across the field's edge, so the coarse pixels beyond it must not read as air.
        var typical = means.Sum() / Math.Max(1, inner.Sum());
        return new(
            size,
            (coarse.ColumnStep.Length(), coarse.RowStep.Length()),
            sums,
            [.. means.Zip(inner, (mean, isLit) => isLit > 0 ? mean : typical)]
        );
    }

    protected override Estimator Estimate(int firstView, float[][] images, StepContext context)
    {
        var kernel = given ?? fit!.Kernel(context);
        return (view, air) =>
        {
            var source = SourceOf(Scan.Views[view], Scan.Detector, Field.Windows[view], images[view - firstView], air);
            return new ScatterImage(source.Size, kernel.Apply(source), 0).Upsampled(Scan.Detector);
        };
    }
}

/// <summary>Fits a kernel to the Monte Carlo scatter of a phantom in some views of a scan, and reports it.</summary>
internal sealed class KernelFitStep(Acquisition training) : MeasureStep
{
    private const int Views = 8,
        Histories = 100_000,
        Purpose = -100;

    public override IReadOnlyList<Step> Inputs => [training.Phantom];

    public override StepCost Cost =>
        new(
            Views * (3e-6 * Histories + 4e-7 * training.Scan.Detector.Pixels),
            100_000_000 + 200L * training.Scan.Detector.Pixels
        );

    protected override object Subject =>
        new
        {
            KernelOf = training.Phantom.Key,
            AlgorithmVersions.Correction,
            AlgorithmVersions.Transport,
            training.Beam,
            training.Detector,
            Chosen,
            training.Seed,
        };

    private ScanGeometry Chosen =>
        training.Scan with
        {
            Views =
            [
                .. Enumerable
                    .Range(0, Views)
                    .Select(index => training.Scan.Views[index * training.Scan.Views.Count / Views])
                    .Distinct(),
            ],
        };

    public static KernelFitStep On(PhantomPreset preset, Acquisition acquisition)
    {
        IEnumerable<Body> bodies = preset switch
        {
            PhantomPreset.Head => Anatomy.Head(variant: 1),
            PhantomPreset.Torso => Anatomy.Torso(variant: 1),
            PhantomPreset.ContrastResolution => TestObjects.ContrastResolution(),
            PhantomPreset.SlantedWire => [TestObjects.WaterCylinder(70, 140)],
            _ => [TestObjects.WaterCylinder(100, 200)],
        };
        return new(acquisition with { Phantom = new(null, [.. bodies], acquisition.Phantom.Surroundings) });
    }

    public ScatterKernel Kernel(IStepResults results)
    {
        var found = Read(results).Metrics;
        return new(
            found[CorrectionMetrics.KernelAmplitude].Value,
            found[CorrectionMetrics.KernelWidth].Value,
            found[CorrectionMetrics.KernelAsymmetry].Value
        );
    }

    protected override Findings Measure(StepContext context)
    {
        var (scan, fine) = (Chosen, training.Scan.Detector);
        var estimator = new ScatterEstimator(training.Transport(context), scan.Views[0], context.Workers);
        var views = scan
            .Views.Zip(training.Signals(scan, context))
            .Select(
                (pair, index) =>
                {
                    var (view, (primary, air)) = pair;
                    var image = estimator
                        .Run(Batch.Cut(view, training.Seed + Purpose, index, Histories), context.Workers)
                        .Smoothed();
                    var solidAngle = (float)training.Beam.FieldOf(view, fine).SolidAngle(view);
                    var scatter = Array.ConvertAll(image.Upsampled(fine), value => solidAngle * value);
                    var source = KernelFilter.SourceOf(
                        view,
                        fine,
                        training.Beam.LitPixels(view, fine),
                        [
                            .. air.Select(
                                (signal, pixel) => signal > 0 ? MathF.Log(signal / (primary[pixel] + scatter[pixel])) : 0
                            ),
                        ],
                        air
                    );
                    float[] Coarse(float[] values) =>
                        ScatterFilter.Binned(fine, training.Beam.LitPixels(view, fine), source.Size, pixel =>
                            values[pixel] * fine.Pixels / source.Size.Pixels
                        );
                    return (source, Coarse(primary), Coarse(scatter));
                }
            )
            .ToArray();
        var (all, replicates) = ScatterKernel.Fit(views);
        Estimate Figure(Func<ScatterKernel, double> of) => Estimate.Jackknife(of(all), [.. replicates.Select(of)]);
        return new()
        {
            Metrics =
            {
                [CorrectionMetrics.KernelAmplitude] = Figure(kernel => kernel.Amplitude),
                [CorrectionMetrics.KernelWidth] = Figure(kernel => kernel.WidthMm),
                [CorrectionMetrics.KernelAsymmetry] = Figure(kernel => kernel.Asymmetry),
            },
        };
    }
}
