using CbctGrid.Core.Geometry;
using CbctGrid.Pipeline.Projections;
using CbctGrid.Pipeline.Scans;
using CbctGrid.Reconstruction.Corrections;
using CbctGrid.Steps;
using CbctGrid.Transport.Scatter;

namespace CbctGrid.Methods.Corrections;

/// <summary>Scatter from each projection alone, by a <see cref="ScatterKernel"/> that is given or fitted.</summary>
internal sealed class KernelFilter(ScanData data, Acquisition acquisition, ScatterKernel? given, KernelFitStep? fit)
    : ScatterFilter(data, acquisition, isTransported: false)
{
    private const int PixelsAlongLongerSide = 48;

    protected override IEnumerable<Step> EstimatesFrom => fit is null ? [] : [fit];

    protected override object Method => new { Kernel = given };

    public static KernelSource SourceOf(View view, DetectorSize fine, PixelWindow lit, float[] lineIntegrals, float[] air)
    {
        var (size, coarse) = ScatterImage.Tiling(view, fine, PixelsAlongLongerSide);
        var sums = Binned(fine, PixelWindow.Whole(fine), size, pixel => air[pixel] * fine.Pixels / size.Pixels);
        var inner = Binned(fine, lit, size, _ => 1);
        var means = Binned(fine, lit, size, pixel => lineIntegrals[pixel]);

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
