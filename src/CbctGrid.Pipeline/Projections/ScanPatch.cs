using CbctGrid.Core;
using CbctGrid.Core.Geometry;
using CbctGrid.Formats;
using CbctGrid.Steps;

namespace CbctGrid.Pipeline.Projections;

/// <summary>One window of every view of a scan. The scan's other pixels are never stored.</summary>
/// <param name="Values">The line integrals in the window.</param>
/// <param name="Window">Where it lies on the detector.</param>
internal sealed record ScanPatch(StoredArray Values, PixelWindow Window)
{
    /// <summary>
    /// The pixels behind a box in any view. Null if that would not halve a stack, or if the panel's readout needs whole images.
    /// </summary>
    public static PixelWindow? WindowFor(Bounds box, ScanGeometry scan, SimulatedScan simulated)
    {
        var shadows = scan.Views.Select(view => view.Shadow(scan.Detector, box.Corners())).ToArray();
        static (int First, int Count) Under(double from, double to, int pixels)
        {
            var first = (int)Math.Clamp(Math.Floor(from), 0, pixels - 1);
            return (first, (int)Math.Clamp(Math.Ceiling(to), first, pixels - 1) - first + 1);
        }

        var across = Under(shadows.Min(each => each.Left), shadows.Max(each => each.Right), scan.Detector.Columns);
        var down = Under(shadows.Min(each => each.Bottom), shadows.Max(each => each.Top), scan.Detector.Rows);
        var isRead = !ReferenceEquals(ChargeReadout.Before(simulated.Projections), simulated.Projections);
        return isRead || 2L * across.Count * down.Count > scan.Detector.Pixels
            ? null
            : new(across.First, down.First, across.Count, down.Count);
    }

    /// <param name="stack">Its batches are run in place, so all that they read must be stored before.</param>
    /// <param name="scan">Its views.</param>
    /// <param name="window">Null for the whole detector.</param>
    public static ScanPatch Of(StoredArray stack, ScanGeometry scan, PixelWindow? window)
    {
        if (window is not { } kept)
            return new(stack, PixelWindow.Whole(scan.Detector));
        var batches = stack.Parts.Select(part => new BatchStep(part, scan.Detector, kept)).ToArray();
        return new(
            new(
                NrrdWriter.GridOf(Cut(scan, kept)),
                new GroupStep(StepKind.Task, stack.Producer.Activity, batches),
                [.. batches.Select(batch => new ArrayPart(batch, batch.Rays))]
            ),
            kept
        );
    }

    /// <summary>The scan whose detector is a window.</summary>
    public static ScanGeometry Cut(ScanGeometry scan, PixelWindow window) =>
        new(new(window.Columns, window.Rows), [.. scan.Views.Select(view => window.Cut(view, scan.Detector))]);

    /// <summary>The line integrals of a whole scan, with these in the window.</summary>
    public float[] AppliedTo(StoredArray whole, IStepResults results)
    {
        var images = whole.Read(results).Values;
        var values = Values.Read(results).Values;
        foreach (var (inImages, inWindows) in Rows(Window, new(whole.Grid.Nx, whole.Grid.Ny), whole.Grid.Nz))
            Array.Copy(values, inWindows, images, inImages, Window.Columns);
        return images;
    }

    /// <summary>This window of some other whole images.</summary>
    public float[] WindowOf(float[] images, DetectorSize size)
    {
        var views = images.Length / size.Pixels;
        var values = new float[views * Window.Columns * Window.Rows];
        foreach (var (inImages, inWindows) in Rows(Window, size, views))
            Array.Copy(images, inImages, values, inWindows, Window.Columns);
        return values;
    }

    private static IEnumerable<(int InImages, int InWindows)> Rows(PixelWindow window, DetectorSize size, int views) =>
        from view in Enumerable.Range(0, views)
        from row in Enumerable.Range(0, window.Rows)
        select (
            view * size.Pixels + (window.Row + row) * size.Columns + window.Column,
            (view * window.Rows + row) * window.Columns
        );

    /// <summary>Runs the step of one part of a stack, and keeps only the window of its images.</summary>
    private sealed class BatchStep(ArrayPart part, DetectorSize size, PixelWindow window) : Step
    {
        public long Rays => (long)Views * window.Columns * window.Rows;

        public override string Activity => part.Step.Activity;

        public override StepKind Kind => part.Step.Kind;

        public override bool SuitsGpu => part.Step.SuitsGpu;

        public override IReadOnlyList<Step> Inputs => part.Step.Inputs;

        public override StepCost Cost =>
            new(part.Step.Cost.Seconds, part.Step.Cost.MemoryBytes + part.Step.Cost.DiskBytes, sizeof(float) * Rays);

        protected override object Identity =>
            new
            {
                part.Step.Key,
                part.Skipped,
                window,
            };

        private int Views => (int)(part.Count / size.Pixels);

        public override void Run(StepContext context, Stream result)
        {
            var images = part.Compute(context);
            foreach (var (inImages, _) in Rows(window, size, Views))
                result.WriteFloats(images.AsSpan(inImages, window.Columns));
        }
    }
}
