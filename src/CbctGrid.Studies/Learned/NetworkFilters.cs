using CbctGrid.Core.Geometry;
using CbctGrid.Core.Materials;
using CbctGrid.Core.Spectra;
using CbctGrid.Learning.Training;
using CbctGrid.Reconstruction.Corrections;
using CbctGrid.Studies.Corrections;
using CbctGrid.Studies.Steps;
using CbctGrid.Transport.Scatter;

namespace CbctGrid.Studies.Learned;

/// <summary>Deep scatter estimation: a U-Net on each projection in coarse pixels.</summary>
internal sealed class NetworkScatterFilter(ScanData data, Acquisition acquisition, TrainedModel model)
    : ScatterFilter(data, acquisition, isTransported: false)
{
    public const string CoarseKey = "coarse_pixels";

    protected override (double Seconds, long Bytes) Extra => (0.1, model.Bytes(1 << 17));

    protected override object Method => model.Key;

    public static DetectorSize CoarseSize(ScanGeometry scan, int alongLongerSide) =>
        ScatterImage.Tiling(scan.Views[0], scan.Detector, alongLongerSide).Size;

    /// <summary>What the network sees of a view: p, or p exp(-p), or that without the negative values in air.</summary>
    public static float[] Input(string variant, DetectorSize fine, DetectorSize coarse, float[] lineIntegrals) =>
        Array.ConvertAll(Binned(fine, PixelWindow.Whole(fine), coarse, pixel => lineIntegrals[pixel]), p => variant == "p" ? p
            : variant == "pep" || p > 0 ? p * MathF.Exp(-p)
            : 0);

    protected override Estimator Estimate(int firstView, float[][] images, StepContext context)
    {
        var (fine, coarse) = (Scan.Detector, CoarseSize(Scan, (int)model.Card.Conditions.GetValueOrDefault(CoarseKey, 64)));
        var logs = model
            .Apply(
                new(
                    [images.Length, coarse.Rows, coarse.Columns],
                    [.. images.SelectMany(image => Input(model.Card.Variant, fine, coarse, image))]
                ),
                context
            )
            .Values;
        return (view, air) =>
        {
            float[] shares =
            [
                .. logs.Skip((view - firstView) * coarse.Pixels)
                    .Take(coarse.Pixels)
                    .Select(log => (float)(TrainingJob.TypicalScatter * Math.Exp(log) * fine.Pixels / coarse.Pixels)),
            ];
            return [.. new ScatterImage(coarse, shares, 0).Upsampled(fine).Zip(air, (share, signal) => share * signal)];
        };
    }
}

/// <summary>Beam hardening by a U-Net on each projection. What the network gives depends on the model's variant.</summary>
internal sealed class NetworkHardeningFilter(ScanData data, Acquisition acquisition, double keV, TrainedModel model)
    : ViewFilter(data.Projections, data.Scan)
{
    /// <summary>
    /// The energy of the networks' targets. Line integrals of water and bone are their masses times water's attenuation there.
    /// </summary>
    public const double TargetKev = 70;

    private const float MostBoneRatio = 0.8f;

    private readonly Spectrum detected = acquisition.DetectedSpectrum().Unshaped();

    public static Material Bone { get; } = MaterialLibrary.Find("cortical-bone")!;

    public ScanData Corrected => new(Result, data.Field, Spectrum.Monochromatic(keV));

    protected override (double Seconds, long Bytes) Extra =>
        (0.1 + model.Seconds(Scan.Detector.Pixels), model.Bytes(Math.Max(1 << 17, Scan.Detector.Pixels)));

    protected override object Settings =>
        new
        {
            Network = model.Key,
            detected,
            acquisition.Beam.Bowtie,
            keV,
        };

    /// <summary>
    /// Bone's share of a ray's mass, from how much the ray has more than it would with water in place of its bone.
    /// </summary>
    public static float BoneShare(float measured, float ifWater) =>
        ifWater > 0 && Math.Clamp(measured / ifWater - 1, 0, MostBoneRatio) is var ratio ? ratio / (1 + ratio) : 0;

    protected override Filter Prepare(int firstView, float[][] images, StepContext context)
    {
        var (size, bowtie, scaling) = (Scan.Detector, acquisition.Beam.Bowtie, model.Card.Scaling);
        var found = model.Apply(new([images.Length, size.Rows, size.Columns], [.. images.SelectMany(image => image)]), context);
        var table = context.Shared(Step.HashOf(Settings), () => new HardeningTable(detected, bowtie, Bone, keV, context.Workers));
        var (unit, variant) = (MaterialLibrary.Water.MassAttenuation(TargetKev), model.Card.Variant);
        var (ofWater, ofBone) = (
            (float)(MaterialLibrary.Water.MassAttenuation(keV) / unit),
            (float)(Bone.MassAttenuation(keV) / unit)
        );
        return (view, image, outputs) =>
        {
            var (thicknesses, first) = (bowtie?.Thicknesses(Scan.Views[view], size), (view - firstView) * size.Pixels);
            for (var pixel = 0; pixel < image.Length; pixel++)
            {
                // The networks never learnt what air gives.
                var (q, own) = (image[pixel], scaling.Out(found[0][first + pixel]));
                outputs[0].Span[pixel] =
                    variant == "blending" || q < 1e-3f
                        ? table.Monochromatic(
                            q,
                            variant == "blending" ? BoneShare(q, own) : 0,
                            thicknesses?[pixel % size.Columns] ?? 0
                        )
                    : found.Shape[0] == 2 ? ofWater * own + ofBone * scaling.Out(found[1][first + pixel])
                    : own;
            }
        };
    }
}
