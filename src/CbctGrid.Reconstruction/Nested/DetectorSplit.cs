using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Threading;

namespace CbctGrid.Reconstruction.Nested;

/// <summary>
/// Only the pixels behind a fine grid need to be fine. A split image is a window of those, and then the whole detector in bins of
/// about half a coarse voxel, with one more bin on each side. A bin counts only where it lies on the detector and outside the
/// window.
/// </summary>
internal sealed class DetectorSplit
{
    private readonly ScanGeometry scan;

    /// <summary>The part of the detector that whole bins cover.</summary>
    private readonly PixelWindow used;

    /// <summary>For each view, the first column and row of its window, in bins from the start of <see cref="used"/>.</summary>
    private readonly (int Column, int Row)[] starts;

    /// <summary>For each column of a window, see <see cref="Between"/>.</summary>
    private readonly (int Bin, float Fraction)[] taps;

    private DetectorSplit(ScanGeometry scan, NestedGrid nest, int binning)
    {
        this.scan = scan;
        Binning = binning;
        var (columns, rows) = scan.Detector;
        used = new(columns % binning / 2, rows % binning / 2, columns / binning * binning, rows / binning * binning);

        // The projector blurs the fine grid's shadow by about a voxel.
        var corners = nest.Fine.Bounds().Grown(nest.Fine.Spacing()).Corners();
        var shadows = scan.Views.Select(view => view.Shadow(scan.Detector, corners)).ToArray();
        var across = Array.ConvertAll(shadows, shadow => BinsUnder(shadow.Left, shadow.Right, used.Column, used.Columns));
        var down = Array.ConvertAll(shadows, shadow => BinsUnder(shadow.Bottom, shadow.Top, used.Row, used.Rows));
        var width = Math.Max(1, across.Max(bins => bins.Count));
        var height = Math.Max(1, down.Max(bins => bins.Count));
        starts =
        [
            .. across.Zip(down, (x, y) =>
                (Math.Min(x.First, used.Columns / binning - width), Math.Min(y.First, used.Rows / binning - height))
            ),
        ];

        taps = [.. Enumerable.Range(0, width * binning).Select(Between)];
        Windows = new(
            new(width * binning, height * binning),
            [.. scan.Views.Select((view, index) => WindowOf(index, width, height).Cut(view, scan.Detector))]
        );
        Bins = new(
            new(used.Columns / binning + 2, used.Rows / binning + 2),
            [
                .. scan
                    .Views.Select(view => used.Cut(view, scan.Detector))
                    .Select(view => view with { ColumnStep = binning * view.ColumnStep, RowStep = binning * view.RowStep }),
            ]
        );
    }

    /// <summary>The pixels along each side of a bin.</summary>
    public int Binning { get; }

    /// <summary>The side of a bin at the middle of the volume.</summary>
    public double BinMm { get; private init; }

    /// <summary>The scan whose detector is the window.</summary>
    public ScanGeometry Windows { get; }

    /// <summary>The scan whose pixels are the bins.</summary>
    public ScanGeometry Bins { get; }

    /// <summary>The values in one split image.</summary>
    public int Length => Windows.Detector.Pixels + Bins.Detector.Pixels;

    /// <summary>Null where splitting would not halve the rays.</summary>
    public static DetectorSplit? Of(ScanGeometry scan, NestedGrid nest)
    {
        var voxel = Math.Cbrt(nest.Coarse.Steps.Determinant());
        var pixel = scan.Views.Max(view =>
            Math.Max(view.ColumnStep.Length(), view.RowStep.Length()) * view.Project(scan.Detector, nest.Volume.Center()).Depth
        );
        var binning = (int)Math.Min(voxel / 2 / pixel, Math.Min(scan.Detector.Columns, scan.Detector.Rows) / 16);
        if (binning < 2)
            return null;
        var split = new DetectorSplit(scan, nest, binning) { BinMm = binning * pixel };
        return 2 * split.Length <= scan.Detector.Pixels ? split : null;
    }

    /// <summary>The split form of a scan's line integrals, with each bin's mean times a factor.</summary>
    public float[] Pack(float[] projections, float binFactor, Workers workers)
    {
        var packed = new float[(long)Length * scan.Views.Count];
        var pixels = scan.Detector.Pixels;
        workers.For(scan.Views.Count, view =>
            Pack(view, projections.AsSpan(view * pixels, pixels), binFactor, packed.AsSpan(view * Length, Length))
        );
        return packed;
    }

    /// <summary>The same for one view.</summary>
    public void Pack(int view, ReadOnlySpan<float> image, float binFactor, Span<float> target)
    {
        var (columns, rows) = Windows.Detector;
        var window = WindowOf(view, columns / Binning, rows / Binning);
        for (var row = 0; row < rows; row++)
            image.Slice((window.Row + row) * scan.Detector.Columns + window.Column, columns).CopyTo(target[(row * columns)..]);

        var bins = target[Windows.Detector.Pixels..];
        bins.Clear();
        for (var row = 0; row < used.Rows; row++)
        {
            var line = image.Slice((used.Row + row) * scan.Detector.Columns + used.Column, used.Columns);
            var sums = bins[((row / Binning + 1) * Bins.Detector.Columns + 1)..];
            for (var column = 0; column < line.Length; column++)
                sums[column / Binning] += line[column];
        }

        KeepCounted(view, bins, binFactor / (Binning * Binning));
    }

    /// <summary>Makes a split image from the fine grid's window and the coarse grid's bins, which also fill the window.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Join(int view, ReadOnlySpan<float> window, ReadOnlySpan<float> bins, float binFactor, Span<float> image)
    {
        var (columns, rows) = Windows.Detector;
        var widened = new float[(rows / Binning + 2) * columns];
        for (var row = 0; row < rows / Binning + 2; row++)
        {
            var from = bins[BinRow(view, row)..];
            var line = widened.AsSpan(row * columns, columns);
            for (var column = 0; column < line.Length; column++)
                line[column] = float.Lerp(from[taps[column].Bin], from[taps[column].Bin + 1], taps[column].Fraction);
        }

        for (var row = 0; row < rows; row++)
        {
            var (bin, fraction) = Between(row);
            var line = image.Slice(row * columns, columns);
            TensorPrimitives.MultiplyAdd(
                widened.AsSpan(bin * columns, columns),
                1 - fraction,
                window.Slice(row * columns, columns),
                line
            );
            TensorPrimitives.MultiplyAdd(widened.AsSpan((bin + 1) * columns, columns), fraction, line, line);
        }

        bins.CopyTo(image[window.Length..]);
        KeepCounted(view, image[window.Length..], binFactor);
    }

    /// <summary>The transpose of <see cref="Join"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Part(int view, ReadOnlySpan<float> image, float binFactor, Span<float> window, Span<float> bins)
    {
        image[..window.Length].CopyTo(window);
        image[window.Length..].CopyTo(bins);
        KeepCounted(view, bins, binFactor);

        var (columns, rows) = Windows.Detector;
        var widened = new float[(rows / Binning + 2) * columns];
        for (var row = 0; row < rows; row++)
        {
            var (bin, fraction) = Between(row);
            var line = window.Slice(row * columns, columns);
            var below = widened.AsSpan(bin * columns, columns);
            var above = widened.AsSpan((bin + 1) * columns, columns);
            TensorPrimitives.MultiplyAdd(line, 1 - fraction, below, below);
            TensorPrimitives.MultiplyAdd(line, fraction, above, above);
        }

        for (var row = 0; row < rows / Binning + 2; row++)
        {
            var sums = bins[BinRow(view, row)..];
            var line = widened.AsSpan(row * columns, columns);
            for (var column = 0; column < line.Length; column++)
            {
                var (bin, fraction) = taps[column];
                sums[bin] += (1 - fraction) * line[column];
                sums[bin + 1] += fraction * line[column];
            }
        }
    }

    private (int First, int Count) BinsUnder(double from, double to, int firstPixel, int pixels)
    {
        var first = (int)Math.Clamp(Math.Floor((from + 0.5 - firstPixel) / Binning), 0, pixels / Binning);
        var end = (int)Math.Clamp(Math.Ceiling((to + 0.5 - firstPixel) / Binning), 0, pixels / Binning);
        return (first, end - first);
    }

    private PixelWindow WindowOf(int view, int binsAcross, int binsDown) =>
        new(
            used.Column + starts[view].Column * Binning,
            used.Row + starts[view].Row * Binning,
            binsAcross * Binning,
            binsDown * Binning
        );

    /// <summary>A window's pixel lies between two bins. They are counted from the bin before the window.</summary>
    private (int Bin, float Fraction) Between(int pixel)
    {
        var at = (pixel + 0.5f) / Binning + 0.5f;
        return ((int)at, at - (int)at);
    }

    /// <summary>Where a row of the bins round a view's window starts. It is counted from the row before the window.</summary>
    private int BinRow(int view, int row) => (starts[view].Row + row) * Bins.Detector.Columns + starts[view].Column;

    /// <summary>Scales the bins that count, and clears those in the border and under the window.</summary>
    private void KeepCounted(int view, Span<float> bins, float factor)
    {
        var (columns, rows) = Bins.Detector;
        TensorPrimitives.Multiply(bins, factor, bins);
        bins[..columns].Clear();
        bins[^columns..].Clear();
        for (var row = 1; row < rows - 1; row++)
        {
            bins[row * columns] = 0;
            bins[row * columns + columns - 1] = 0;
        }

        for (var row = 0; row < Windows.Detector.Rows / Binning; row++)
            bins.Slice((starts[view].Row + 1 + row) * columns + starts[view].Column + 1, Windows.Detector.Columns / Binning)
                .Clear();
    }
}
