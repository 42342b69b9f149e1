using System.Diagnostics;
using CbctGrid.Core;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Phantoms;
using CbctGrid.Core.Phantoms.Presets;
using CbctGrid.Pipeline;
using CbctGrid.Pipeline.Photons;
using CbctGrid.Pipeline.Scans;
using CbctGrid.Pipeline.Scenes;
using CbctGrid.Reconstruction.Corrections;
using CbctGrid.Results;
using CbctGrid.Steps;
using CbctGrid.Transport.Dose;
using CbctGrid.Transport.Scatter;
using CbctGrid.Transport.Tracking;

namespace CbctGrid.Methods.Corrections;

/// <summary>Fits a kernel to the Monte Carlo scatter of a phantom in some views of a scan, in its typical beam, and reports it.</summary>
internal sealed class KernelFitStep(Acquisition training) : MeasureStep
{
    private const int Views = 8;
    private const int Histories = 100_000;
    private const int Purpose = -100;

    public static Metric Amplitude { get; } =
        new("kernel_amplitude", "kernel_amplitude", "Amplitude of the scatter kernel", "", Better.Lower);

    public static Metric Width { get; } =
        new("kernel_width_mm", "kernel_width", "Width of the scatter kernel", "mm", Better.Lower);

    public static Metric Asymmetry { get; } =
        new("kernel_asymmetry", "kernel_asymmetry", "Asymmetry of the scatter kernel", "", Better.Lower);

    public static IReadOnlyList<Metric> Known { get; } = [Amplitude, Width, Asymmetry];

    public override IReadOnlyList<Step> Inputs => [training.Phantom];

    public override StepCost Cost =>
        new(
            Views * (3e-6 * Histories + 4e-7 * training.Scan.Detector.Pixels),
            100_000_000 + 200L * training.Scan.Detector.Pixels
        );

    public override IEnumerable<string> Metrics => Known.Select(metric => metric.Key);

    public override bool RanksByDefault => false;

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
            PhantomPreset.WaterCylinder or PhantomPreset.Tetrahedra => [TestObjects.WaterCylinder(100, 200)],
            _ => throw new UnreachableException(),
        };
        var steady = acquisition.Steady(acquisition.Technique.TypicalSetting(), acquisition.Beam.Collimation);
        return new(steady with { Phantom = new(null, [.. bodies], acquisition.Phantom.Surroundings) });
    }

    public ScatterKernel Kernel(IStepResults results)
    {
        var found = Read(results).Metrics;
        return new(found[Amplitude.Key].Value, found[Width.Key].Value, found[Asymmetry.Key].Value);
    }

    protected override Findings Measure(StepContext context)
    {
        var scan = Chosen;
        var fine = training.Scan.Detector;
        var estimator = new ScatterEstimator(training.Transport(context), scan.Views[0]);
        var views = scan
            .Views.Zip(training.Signals(scan, firstView: 0, context))
            .Select(
                (pair, index) =>
                {
                    var (view, (primary, air)) = pair;
                    var image = estimator
                        .Run(Batch.Cut(view, training.Seed + Purpose, index, Histories), context.Workers)
                        .Smoothed();
                    var solidAngle = (float)BeamOutput.Steradians(training.Beam, view, fine);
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
                [Amplitude.Key] = Figure(kernel => kernel.Amplitude),
                [Width.Key] = Figure(kernel => kernel.WidthMm),
                [Asymmetry.Key] = Figure(kernel => kernel.Asymmetry),
            },
        };
    }
}
