using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using CbctGrid.Core;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Threading;
using CbctGrid.Projection.Imaging;

namespace CbctGrid.Reconstruction.Preprocessing;

/// <summary>A scan's line integrals in large pixels, which are quick to compare and have little noise.</summary>
internal sealed record CoarseScan(ScanGeometry Scan, float[] Values)
{
    public Span<float> Image(int view) => Values.AsSpan(view * Scan.Detector.Pixels, Scan.Detector.Pixels);

    /// <summary>A window of each image, binned by whole factors, until it has no more than a number of pixels.</summary>
    public CoarseScan Binned(PixelWindow window, DetectorSize atMost, Workers workers) =>
        Binned(Scan, Values, window, atMost, workers);

    /// <summary>The same of any scan's line integrals.</summary>
    public static CoarseScan Binned(
        ScanGeometry scan,
        LargeArray values,
        PixelWindow window,
        DetectorSize atMost,
        Workers workers
    )
    {
        var across = (window.Columns + atMost.Columns - 1) / atMost.Columns;
        var down = (window.Rows + atMost.Rows - 1) / atMost.Rows;
        var size = new DetectorSize(window.Columns / across, window.Rows / down);
        var cut = window with { Columns = size.Columns * across, Rows = size.Rows * down };
        var views = scan.Views.Select(view =>
            cut.Cut(view, scan.Detector) with
            {
                ColumnStep = across * view.ColumnStep,
                RowStep = down * view.RowStep,
            }
        );
        var binned = new CoarseScan(new(size, [.. views]), new float[(long)size.Pixels * scan.Views.Count]);
        workers.For(scan.Views.Count, view =>
        {
            var image = values.Read((long)view * scan.Detector.Pixels, scan.Detector.Pixels);
            var sums = new float[cut.Columns];
            var target = binned.Image(view);
            for (var row = 0; row < size.Rows; row++)
            {
                Array.Clear(sums);
                for (var line = row * down; line < (row + 1) * down; line++)
                    TensorPrimitives.Add(
                        sums,
                        image.Slice((cut.Row + line) * scan.Detector.Columns + cut.Column, cut.Columns),
                        sums
                    );
                AddUp(sums, across, 1f / (across * down), target.Slice(row * size.Columns, size.Columns));
            }
        });
        return binned;
    }

    /// <summary>Blurs these images in place, by a Gaussian of one pixel.</summary>
    public CoarseScan Smoothed(Workers workers)
    {
        workers.For(Scan.Views.Count, view => ImageBlur.Apply(Image(view), Scan.Detector, 1, 1));
        return this;
    }

    /// <summary>Each pixel of a line gets the sum of a run of values, times a scale.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void AddUp(ReadOnlySpan<float> values, int run, float scale, Span<float> line)
    {
        for (var pixel = 0; pixel < line.Length; pixel++)
        {
            float sum = 0;
            foreach (var value in values.Slice(pixel * run, run))
                sum += value;
            line[pixel] = scale * sum;
        }
    }
}
