using System.Numerics;
using System.Runtime.CompilerServices;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Threading;
using CbctGrid.Core.Volumes;

namespace CbctGrid.Projection.Projectors.ShearWarp;

/// <summary>The backprojection of FDK, which interpolates the detector and divides by the square of a voxel's depth.</summary>
internal static unsafe class FeldkampSampling
{
    private const int MaxSamples = 4;

    /// <summary>The points of a line that are worked on together: a whole number of registers.</summary>
    private const int Stretch = 128;

    /// <summary>
    /// Fills a cleared sheet. The back kernel's weights for a voxel add up to its area in cells, which falls with the square of
    /// its depth in slices. What is left of the distance weight is constant along a ray, so it goes into the cell.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Fill(in SheetImage image, DetectorSize detector, float* pixels)
    {
        var sheet = image.Sheet;
        var map = sheet.CellFromPixel.Inverse();

        // A cell that spans several pixels averages them, so that fine pixels lower the noise and do not alias.
        var middle = map * new Vec3(sheet.U.Cells / 2.0, sheet.V.Cells / 2.0, 1);
        int Samples(Vec3 step) =>
            (int)Math.Clamp(Math.Round((step - step.Z / middle.Z * middle).Length() / middle.Z), 1, MaxSamples);
        var samplesU = Math.Max(1, Samples(map.X));
        var samplesV = Math.Max(1, Samples(map.Y));
        var scale = (float)(sheet.U.SlopeStep * sheet.V.SlopeStep / (samplesU * samplesV));
        for (var line = 0; line < sheet.V.Cells * image.Phases; line++)
        {
            var (row, phase) = Math.DivRem(line, image.Phases);
            var count = (sheet.U.Cells - phase + image.Phases - 1) / image.Phases;
            var cells = new Span<float>(image.Cells + (nint)line * image.PhaseStride, count);
            for (var sample = 0; sample < samplesU * samplesV; sample++)
            {
                var u = (sample % samplesU + 0.5) / samplesU - 0.5;
                var v = (sample / samplesU + 0.5) / samplesV - 0.5;
                AddLine(pixels, detector, map * new Vec3(phase + u, row + v, 1), image.Phases * map.X, scale, cells);
            }
        }
    }

    /// <summary>The same voxel by voxel, for a view that has no sheets.</summary>
    public static void AddView(VoxelGrid grid, DetectorSize detector, View view, float* pixels, Slab slab, Workers workers)
    {
        var map = view.DetectorFromWorld(detector);
        var step = map * grid.Steps.X;
        workers.For((slab.EndZ - slab.FirstZ) * grid.Ny, line =>
        {
            var at = map * (grid.Position(0, line % grid.Ny, slab.FirstZ + line / grid.Ny) - view.Source);
            AddLine(pixels, detector, at, step, 1, slab.Values.AsSpan(line * grid.Nx, grid.Nx));
        });
    }

    /// <summary>
    /// For points (x, y, depth) along a line, adds the image at (x, y) / depth, over depth squared. The outermost pixels hold up
    /// to the detector's edge. Pixels are fetched in pairs by a loop of their own, as not every processor has a gather that is
    /// fast.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization), SkipLocalsInit]
    public static void AddLine(float* pixels, DetectorSize detector, Vec3 start, Vec3 step, float scale, Span<float> sums)
    {
        var places = stackalloc int[Stretch];
        var pairs = stackalloc ulong[2 * Stretch];
        var across = stackalloc float[3 * Stretch];
        float* down = across + Stretch;
        float* weights = down + Stretch;
        var lanes = Vector<float>.Count;
        var (columns, rows) = detector;
        var x = Vector.Create((float)start.X);
        var y = Vector.Create((float)start.Y);
        var z = Vector.Create((float)start.Z);
        var dx = (float)step.X;
        var dy = (float)step.Y;
        var dz = (float)step.Z;
        for (var first = 0; first < sums.Length; first += Stretch)
        {
            var count = Math.Min(Stretch, sums.Length - first);
            for (var i = 0; i < count; i += lanes)
            {
                var turn = Vector<float>.Indices + Vector.Create<float>(first + i);
                var perDepth = Vector<float>.One / (z + turn * dz);
                var column = (x + turn * dx) * perDepth;
                var row = (y + turn * dy) * perDepth;
                var seen = Vector.GreaterThan(perDepth, Vector<float>.Zero) & Within(column, columns) & Within(row, rows);
                var (left, right) = Between(column, columns);
                var (top, below) = Between(row, rows);
                ((top * columns + left) & seen).Store(places + i);
                (right & seen.As<int, float>()).Store(across + i);
                (below & seen.As<int, float>()).Store(down + i);
                ((scale * perDepth * perDepth) & seen.As<int, float>()).Store(weights + i);
            }

            var lower = pixels + (rows > 1 ? columns : 0);
            for (nint i = 0; i < count; i++)
            {
                nint place = places[i];
                pairs[i] = columns > 1 ? Unsafe.ReadUnaligned<ulong>(pixels + place) : *(uint*)(pixels + place);
                pairs[Stretch + i] = columns > 1 ? Unsafe.ReadUnaligned<ulong>(lower + place) : *(uint*)(lower + place);
            }

            for (var i = 0; i < count; i += lanes)
            {
                var share = Vector.Load(across + i);
                var above = Blend(pairs + i, share);
                var below = Blend(pairs + Stretch + i, share);
                var values = Vector.MultiplyAddEstimate(Vector.Load(down + i), below - above, above) * Vector.Load(weights + i);
                var targets = sums[(first + i)..];
                if (targets.Length >= lanes)
                    (Vector.Create<float>(targets) + values).CopyTo(targets);
                else
                    AddSome(values, targets);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<int> Within(Vector<float> at, int pixels) =>
        Vector.GreaterThanOrEqual(at, Vector.Create(-0.5f)) & Vector.LessThan(at, Vector.Create(pixels - 0.5f));

    /// <summary>The first of the two pixels that a place lies between, and the share of the second.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static (Vector<int> First, Vector<float> Share) Between(Vector<float> at, int pixels)
    {
        at = Vector.MinNative(Vector.MaxNative(at, Vector<float>.Zero), Vector.Create<float>(pixels - 1));
        var first = Vector.MinNative(Vector.Floor(at), Vector.Create<float>(Math.Max(0, pixels - 2)));
        return (Vector.ConvertToInt32Native(first), at - first);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<float> Blend(ulong* pairs, Vector<float> share)
    {
        var early = Vector.Load(pairs);
        var late = Vector.Load(pairs + Vector<ulong>.Count);
        var left = Vector.Narrow(early, late).As<uint, float>();
        var right = Vector.Narrow(early >> 32, late >> 32).As<uint, float>();
        return Vector.MultiplyAddEstimate(share, right - left, left);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void AddSome(Vector<float> values, Span<float> sums)
    {
        for (var lane = 0; lane < sums.Length; lane++)
            sums[lane] += values[lane];
    }
}
