using CbctGrid.Core.Geometry;
using CbctGrid.Learning.Training;
using CbctGrid.Methods.Networks;
using CbctGrid.Pipeline.Projections;
using CbctGrid.Pipeline.Scans;
using CbctGrid.Steps;
using CbctGrid.Transport.Scatter;

namespace CbctGrid.Methods.Corrections;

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
        var fine = Scan.Detector;
        var coarse = CoarseSize(Scan, (int)model.Card.Conditions.GetValueOrDefault(CoarseKey, 64));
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
