using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Phantoms;

namespace CbctGrid.Projection.Imaging;

/// <summary>
/// Computes views on one thread: one ray for each pixel, then many for the pixels near a body's outline or a thin body, where
/// the pixel's area, the focal spot and the detector's blur matter.
/// </summary>
internal sealed class ViewRenderer(OperatorEngine engine, DetectorSize size, bool subpixelRays, IImagingDevice? device)
{
    private const int TileColumns = 32;

    // A few quantiles lack a Gaussian's tails: 21 are 3% too narrow, which an edge's MTF would show, and 144 only 0.4%.
    private const int OutlineRays = 21;
    private const int MeasuredEdgeRays = 144;

    private static readonly int[] EveryRay = [.. Enumerable.Range(0, SubpixelPattern.MaxRays)];

    private readonly DetectorSignal signal = new(size);
    private readonly RayBlock block = new(engine, Math.Max(size.Columns, SubpixelPattern.MaxRays));

    // The CPU sums the spectrum over each row while its paths are in cache. A GPU takes the paths of the whole image.
    private readonly float[][]? imagePaths = device is null
        ? null
        : [.. Enumerable.Range(0, engine.Channels).Select(_ => new float[size.Pixels])];
    private readonly long[] signatures = new long[size.Pixels];
    private readonly bool[] needsManyRays = new bool[size.Pixels];
    private readonly int[] candidates = new int[engine.Bodies.Count];
    private readonly int[] largeBodies = new int[engine.Bodies.Count];
    private readonly FineStrip[] strips = new FineStrip[engine.Bodies.Count];
    private readonly int[] chosenRays = new int[SubpixelPattern.MaxRays];
    private readonly (double, double)[] covered = new (double, double)[engine.Bodies.Count];

    /// <summary>The result is overwritten by the next call.</summary>
    public DetectorSignal Render(View view, Beam beam, Memory<float>[] voxelPaths, Shape[] edgeRegions, View? panel)
    {
        var shaping = engine.ShapingOf(beam, view, size);
        var blur = new ViewBlur(engine.Beam, engine.Detector, view);
        var shadows = new BodyShadows(engine.Bodies, view, size, blur);
        block.Sum = shaping.Sum;
        for (var row = 0; row < size.Rows; row++)
            RenderRow(view, shadows, shaping, voxelPaths, row);
        device?.Transmit(imagePaths!, signal.Mean, signal.Variance);
        if (subpixelRays && engine.Bodies.Count > 0)
        {
            var depth = OperatorEngine.DepthOf(view, Point3.Origin);
            MarkOutlines(blur.InPixels(depth));
            foreach (var region in edgeRegions)
                MarkShadow(view, region);
            var few = SubpixelPattern.OfAtLeast(edgeRegions is [] ? OutlineRays : MeasuredEdgeRays, blur, depth);
            for (var pixel = 0; pixel < size.Pixels; pixel++)
            {
                if (needsManyRays[pixel])
                    RenderPixel(view, shadows, shaping, blur, voxelPaths, few, pixel);
            }
        }

        var cutoff = engine.Detector.Grid is { FocusMm: not null } grid
            ? grid.Cutoff(view, size, block.Sum.Spectrum.Central(), panel)
            : null;
        ApplySolidAngles(view, beam.FieldOf(view, size), cutoff, shaping.Air(block));
        if (subpixelRays && engine.Detector.Panel is not null)
        {
            var cascade = PanelCascade.Of(beam, engine.Detector, view);
            signal.NoiseFilter = cascade.Noise;
            if (cascade.Signal is { } filter)
                signal.Spread(image => filter.Apply(image, size));
        }

        return signal;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void RenderRow(View view, BodyShadows shadows, BeamShaping shaping, Memory<float>[] voxelPaths, int row)
    {
        var source = view.Source;
        var first = row * size.Columns;
        var toFirstPixel = view.PixelPosition(size, 0, row) - source;
        block.Clear(size.Columns);
        signatures.AsSpan(first, size.Columns).Clear();
        needsManyRays.AsSpan(first, size.Columns).Clear();
        for (var tile = 0; tile < size.Columns; tile += TileColumns)
        {
            var end = Math.Min(tile + TileColumns, size.Columns);
            var bodies = shadows.Candidates(row, tile, end - 1, candidates);
            for (var column = tile; column < end && !bodies.IsEmpty; column++)
            {
                var step = toFirstPixel + column * view.ColumnStep;
                signatures[first + column] = engine.Tracer.Trace(bodies, source, step, block.Paths, column, covered);
                needsManyRays[first + column] = shadows.IsNearFine(bodies, source, step);
            }
        }

        shaping.FillRow(block, row);
        foreach (var (basis, image) in voxelPaths.Index())
            image.Span.Slice(first, size.Columns).CopyTo(block.Paths[engine.BodyChannels + 1 + basis]);
        if (imagePaths is not null)
        {
            foreach (var (channel, paths) in block.Paths.Index())
                Array.Copy(paths, 0, imagePaths[channel], first, size.Columns);
            return;
        }

        block.Evaluate(size.Columns);
        block.Mean.AsSpan(0, size.Columns).CopyTo(signal.Mean.AsSpan(first));
        block.Variance.AsSpan(0, size.Columns).CopyTo(signal.Variance.AsSpan(first));
    }

    private void MarkShadow(View view, Shape region)
    {
        var (left, right, bottom, top) = view.Shadow(size, region.HullCorners());
        static int Index(double position, int count) => (int)Math.Clamp(Math.Round(position), 0, count - 1);
        var first = Index(left, size.Columns);
        for (var row = Index(bottom, size.Rows); row <= Index(top, size.Rows); row++)
            needsManyRays.AsSpan(row * size.Columns + first, Index(right, size.Columns) - first + 1).Fill(true);
    }

    /// <summary>An outline runs between two neighbouring pixels whose central rays meet different bodies.</summary>
    private void MarkOutlines((double Columns, double Rows) sigmas)
    {
        var reach = (int)Math.Round(2.5 * Math.Max(sigmas.Columns, sigmas.Rows));
        for (var row = 0; row < size.Rows; row++)
        {
            for (var (column, pixel) = (0, row * size.Columns); column < size.Columns; column++, pixel++)
            {
                var right = column + 1 < size.Columns && signatures[pixel + 1] != signatures[pixel] ? 1 : 0;
                var above = row + 1 < size.Rows && signatures[pixel + size.Columns] != signatures[pixel] ? 1 : 0;
                if (right + above == 0)
                    continue;
                var from = Math.Max(0, column - reach);
                var to = Math.Min(size.Columns - 1, column + right + reach);
                for (var near = Math.Max(0, row - reach); near <= Math.Min(size.Rows - 1, row + above + reach); near++)
                    needsManyRays.AsSpan(near * size.Columns + from, to - from + 1).Fill(true);
            }
        }
    }

    /// <summary>
    /// A few rays see the large bodies. Of the many more that a thin body needs, only those inside its strip are traced.
    /// </summary>
    private void RenderPixel(
        View view,
        BodyShadows shadows,
        BeamShaping shaping,
        ViewBlur blur,
        Memory<float>[] voxelPaths,
        SubpixelPattern few,
        int pixel
    )
    {
        var (row, column) = Math.DivRem(pixel, size.Columns);
        var bodies = shadows.Candidates(row, column, column, candidates);
        var toPixel = view.PixelPosition(size, column, row) - view.Source;
        var largeCount = 0;
        var stripCount = 0;
        foreach (var body in bodies)
        {
            if (shadows.StripOf(body, toPixel) is { } strip)
                strips[stripCount++] = strip;
            else
                largeBodies[largeCount++] = body;
        }

        (float Mean, float Variance) Sum(ReadOnlySpan<int> among, SubpixelPattern pattern, ReadOnlySpan<int> rays)
        {
            block.Clear(rays.Length);
            for (var i = 0; i < rays.Length; i++)
            {
                var step = toPixel + pattern.Columns[rays[i]] * view.ColumnStep + pattern.Rows[rays[i]] * view.RowStep;
                engine.Tracer.Trace(among, view.Source, step, block.Paths, i, covered);
            }

            shaping.FillPixel(block, column, row, rays.Length);
            for (var basis = 0; basis < voxelPaths.Length; basis++)
                block.Paths[engine.BodyChannels + 1 + basis].AsSpan(0, rays.Length).Fill(voxelPaths[basis].Span[pixel]);
            block.Evaluate(rays.Length);
            return block.Sums(rays.Length);
        }

        var (mean, variance) = Sum(largeBodies.AsSpan(0, largeCount), few, EveryRay.AsSpan(0, few.Columns.Length));
        mean /= few.Columns.Length;
        variance /= few.Columns.Length;
        if (stripCount > 0)
        {
            var finest = strips.Take(stripCount).MinBy(strip => strip.Cover);
            var many = SubpixelPattern.For(finest.Cover, blur, finest.Depth);
            var inside = RaysInside(many, strips.AsSpan(0, stripCount));
            var all = many.Columns.Length;
            var met = Sum(bodies, many, inside);
            mean += (met.Mean - inside.Length * mean) / all;
            variance += (met.Variance - inside.Length * variance) / all;
        }

        signal.Mean[pixel] = mean;
        signal.Variance[pixel] = variance;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private ReadOnlySpan<int> RaysInside(SubpixelPattern pattern, ReadOnlySpan<FineStrip> near)
    {
        var columns = pattern.Columns;
        var rows = pattern.Rows;
        var count = 0;
        for (var index = 0; index < near.Length; index++)
        {
            var strip = near[index];
            for (var ray = 0; ray < columns.Length; ray++)
            {
                if (!strip.Holds(columns[ray], rows[ray]))
                    continue;
                var earlier = 0;
                while (!near[earlier].Holds(columns[ray], rows[ray]))
                    earlier++;
                if (earlier == index)
                    chosenRays[count++] = ray;
            }
        }

        return chosenRays.AsSpan(0, count);
    }

    /// <summary>
    /// A pixel catches fewer photons off-centre, where it is further away and seen at a slant, and none outside the field. A grid
    /// that is out of focus takes more.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void ApplySolidAngles(View view, Field field, float[]? cutoff, float[][] air)
    {
        static double Inside(int index, int count, double pitch, double center, double width) =>
            Math.Clamp(
                Math.Round((width / 2 - Math.Abs((index - (count - 1) / 2.0) * pitch - center)) / pitch + 0.5, 9),
                0,
                Math.Min(1, width / pitch)
            );
        var columnShares = Enumerable
            .Range(0, size.Columns)
            .Select(column =>
                Inside(column, size.Columns, view.ColumnStep.Length(), field.ColumnOffset, field.Width) * (cutoff?[column] ?? 1)
            )
            .Concat(new double[Vector<float>.Count])
            .ToArray();
        var solidAngles = new float[columnShares.Length];
        var areaTimesDistance = view.ColumnStep.Cross(view.RowStep).Length() * view.SourceToDetector();
        for (var row = 0; row < size.Rows; row++)
        {
            var rowScale = areaTimesDistance * Inside(row, size.Rows, view.RowStep.Length(), field.RowOffset, field.Height);
            var toFirstPixel = view.PixelPosition(size, 0, row) - view.Source;
            [MethodImpl(MethodImplOptions.AggressiveInlining)]
            Vector<double> From(int column)
            {
                var columns = Vector.CreateSequence<double>(column, 1);
                var x = new Vector<double>(toFirstPixel.X) + columns * view.ColumnStep.X;
                var y = new Vector<double>(toFirstPixel.Y) + columns * view.ColumnStep.Y;
                var z = new Vector<double>(toFirstPixel.Z) + columns * view.ColumnStep.Z;
                var distance = Vector.SquareRoot(x * x + y * y + z * z);
                return rowScale * new Vector<double>(columnShares, column) / (distance * distance * distance);
            }

            for (var column = 0; column < size.Columns; column += Vector<float>.Count)
                Vector.Narrow(From(column), From(column + Vector<double>.Count)).CopyTo(solidAngles, column);
            var ofRow = solidAngles.AsSpan(0, size.Columns);
            var mean = signal.Mean.AsSpan(row * size.Columns, size.Columns);
            var variance = signal.Variance.AsSpan(row * size.Columns, size.Columns);
            TensorPrimitives.Multiply(mean, ofRow, mean);
            TensorPrimitives.Multiply(variance, ofRow, variance);
            TensorPrimitives.Multiply(air[row], ofRow, signal.Air.AsSpan(row * size.Columns, size.Columns));
        }
    }
}
