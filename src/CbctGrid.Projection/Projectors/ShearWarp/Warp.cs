using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using CbctGrid.Core.Geometry;

namespace CbctGrid.Projection.Projectors.ShearWarp;

/// <summary>
/// Between a sheet and the real detector. A pixel takes the bilinear interpolation of the cells round its ray, times the
/// length of that ray from one slice to the next.
/// </summary>
internal static unsafe class Warp
{
    /// <summary>The volumes whose sheets share one pass: the floats of a short vector.</summary>
    public const int Layers = 4;

    /// <summary>Pixels whose taps are worked out together, in vectors, before they are applied one by one.</summary>
    private const int Chunk = 128;

    private interface IDirection
    {
        static abstract void Apply(float* cells, nint rowStride, Taps* taps, float* pixels, nint imageStride, int count);
    }

    public static void AddToDetector(in SheetImage image, DetectorSize detector, View view, float* pixels) =>
        Sweep<ToDetector>(image, image.Cells, detector, view, pixels);

    /// <summary>
    /// The same as <see cref="AddToDetector"/> for one sheet of several volumes. Their cells are interleaved first, so that a pixel's taps
    /// are planned once and each is one load.
    /// </summary>
    /// <param name="layers">Up to <see cref="Layers"/> images of the same sheet.</param>
    /// <param name="detector">Its pixels.</param>
    /// <param name="view">The sheet's.</param>
    /// <param name="pixels">Always <see cref="Layers"/> images, one after another. Those beyond the given layers are spoilt.</param>
    /// <param name="scratch">The calling thread's own.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void AddLayersToDetector(
        ReadOnlySpan<SheetImage> layers,
        DetectorSize detector,
        View view,
        float* pixels,
        AlignedBuffer scratch
    )
    {
        // The last row of cells has taps of weight 0 in the spare row below it.
        var count = (nint)layers[0].RowStride * (layers[0].Sheet.V.Cells + 1);
        var interleaved = (Vector128<float>*)scratch.Reserve(Layers * (long)count);
        var first = layers[0].Cells;
        var second = layers[1 % layers.Length].Cells;
        var third = layers[2 % layers.Length].Cells;
        var fourth = layers[3 % layers.Length].Cells;
        for (nint cell = 0; cell < count; cell++)
            interleaved[cell] = Vector128.Create(first[cell], second[cell], third[cell], fourth[cell]);
        Sweep<LayersToDetector>(layers[0], (float*)interleaved, detector, view, pixels);
    }

    /// <summary>The transpose of <see cref="AddToDetector"/>.</summary>
    public static void AddToSheet(in SheetImage image, DetectorSize detector, View view, float* pixels) =>
        Sweep<ToSheet>(image, image.Cells, detector, view, pixels);

    [SkipLocalsInit]
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Sweep<TDirection>(in SheetImage image, float* cells, DetectorSize detector, View view, float* pixels)
        where TDirection : struct, IDirection
    {
        var map = image.Sheet.CellFromPixel;
        var corner = view.PixelPosition(detector, 0, 0) - view.Source;
        var lastU = image.Sheet.U.Cells - 1;
        var lastV = image.Sheet.V.Cells - 1;
        Taps taps;
        for (var row = 0; row < detector.Rows; row++)
        {
            var origin = map.Z + row * map.Y;
            var inside = new Run(0, detector.Columns);
            inside = WherePositive(inside, origin.X, map.X.X);
            inside = WherePositive(inside, origin.Y, map.X.Y);
            inside = WherePositive(inside, lastU * origin.Z - origin.X, lastU * map.X.Z - map.X.X);
            inside = WherePositive(inside, lastV * origin.Z - origin.Y, lastV * map.X.Z - map.X.Y);
            for (var column = inside.First; column < inside.End; column += Chunk)
            {
                var count = Math.Min(Chunk, inside.End - column);
                var ray = corner + row * view.RowStep + column * view.ColumnStep;
                Plan(image, origin + column * map.X, map.X, ray, view.ColumnStep, count, &taps);
                TDirection.Apply(cells, image.RowStride, &taps, pixels + row * detector.Columns + column, detector.Pixels, count);
            }
        }
    }

    /// <summary>The columns at which offset + slope column is not negative.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Run WherePositive(Run columns, double offset, double slope) =>
        slope > 0 ? columns.Clip(Math.Ceiling(-offset / slope), columns.End)
        : slope < 0 ? columns.Clip(columns.First, Math.Floor(-offset / slope) + 1)
        : offset >= 0 ? columns
        : default;

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static void Plan(in SheetImage image, Vec3 cell, Vec3 cellStep, Vec3 ray, Vec3 rayStep, int count, Taps* taps)
    {
        Vector<float> u0 = All(cell.X);
        Vector<float> v0 = All(cell.Y);
        Vector<float> w0 = All(cell.Z);
        Vector<float> du = All(cellStep.X);
        Vector<float> dv = All(cellStep.Y);
        Vector<float> dw = All(cellStep.Z);
        Vector<float> square0 = All(ray.Dot(ray));
        Vector<float> square1 = All(2 * ray.Dot(rayStep));
        Vector<float> square2 = All(rayStep.Dot(rayStep));
        Vector<float> lastU = All(image.Sheet.U.Cells - 1);
        Vector<float> lastV = All(image.Sheet.V.Cells - 1);
        Vector<float> phases = All(image.Phases);
        Vector<float> perPhase = All(1.0 / image.Phases);
        Vector<float> phaseStride = All(image.PhaseStride);
        var rowStride = new Vector<int>(image.RowStride);
        var column = Vector<float>.Indices;
        for (var i = 0; i < count; i += Vector<float>.Count, column += new Vector<float>(Vector<float>.Count))
        {
            var perDepth = Vector<float>.One / (w0 + column * dw);
            var u = Vector.MinNative(Vector.MaxNative((u0 + column * du) * perDepth, Vector<float>.Zero), lastU);
            var v = Vector.MinNative(Vector.MaxNative((v0 + column * dv) * perDepth, Vector<float>.Zero), lastV);
            var length = Vector.SquareRoot(square0 + column * (square1 + column * square2)) * perDepth;
            Vector<float> left = Vector.Floor(u);
            Vector<float> top = Vector.Floor(v);
            Vector<float> right = left + Vector<float>.One;
            var lower = length * (v - top);
            (u - left).Store(taps->RightShare + i);
            (length - lower).Store(taps->Upper + i);
            lower.Store(taps->Lower + i);

            var rowStart = Vector.ConvertToInt32Native(top) * rowStride;
            var leftTurn = Vector.Floor((left + new Vector<float>(0.5f)) * perPhase);
            var rightTurn = Vector.Floor((right + new Vector<float>(0.5f)) * perPhase);
            (rowStart + Vector.ConvertToInt32Native((left - leftTurn * phases) * phaseStride + leftTurn)).Store(taps->Left + i);
            (rowStart + Vector.ConvertToInt32Native((right - rightTurn * phases) * phaseStride + rightTurn)).Store(
                taps->Right + i
            );
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<float> All(double value) => new((float)value);

    private struct Taps
    {
        public fixed int Left[Chunk];
        public fixed int Right[Chunk];
        public fixed float RightShare[Chunk];
        public fixed float Upper[Chunk];
        public fixed float Lower[Chunk];
    }

    private readonly struct ToDetector : IDirection
    {
        [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
        public static void Apply(float* cells, nint rowStride, Taps* taps, float* pixels, nint imageStride, int count)
        {
            var below = cells + rowStride;
            for (nint i = 0; i < count; i++)
            {
                nint left = taps->Left[i];
                nint right = taps->Right[i];
                float upper = taps->Upper[i];
                float lower = taps->Lower[i];
                var onLeft = float.MultiplyAddEstimate(upper, cells[left], lower * below[left]);
                var onRight = float.MultiplyAddEstimate(upper, cells[right], lower * below[right]);
                pixels[i] += float.MultiplyAddEstimate(taps->RightShare[i], onRight - onLeft, onLeft);
            }
        }
    }

    private readonly struct LayersToDetector : IDirection
    {
        [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
        public static void Apply(float* cells, nint rowStride, Taps* taps, float* pixels, nint imageStride, int count)
        {
            var above = (Vector128<float>*)cells;
            var below = above + rowStride;
            var second = pixels + imageStride;
            var third = second + imageStride;
            var fourth = third + imageStride;
            for (nint i = 0; i < count; i++)
            {
                nint left = taps->Left[i];
                nint right = taps->Right[i];
                var upper = Vector128.Create(taps->Upper[i]);
                var lower = Vector128.Create(taps->Lower[i]);
                var onLeft = Vector128.MultiplyAddEstimate(upper, above[left], lower * below[left]);
                var onRight = Vector128.MultiplyAddEstimate(upper, above[right], lower * below[right]);
                var values = Vector128.MultiplyAddEstimate(Vector128.Create(taps->RightShare[i]), onRight - onLeft, onLeft);
                pixels[i] += values[0];
                second[i] += values[1];
                third[i] += values[2];
                fourth[i] += values[3];
            }
        }
    }

    private readonly struct ToSheet : IDirection
    {
        [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
        public static void Apply(float* cells, nint rowStride, Taps* taps, float* pixels, nint imageStride, int count)
        {
            // Neighbouring pixels share cells, so they are taken far apart in time: an addition need not wait for the last.
            const int Interleave = 4;
            var below = cells + rowStride;
            for (nint first = 0; first < Interleave; first++)
            {
                for (var i = first; i < count; i += Interleave)
                {
                    nint left = taps->Left[i];
                    nint right = taps->Right[i];
                    float upper = taps->Upper[i];
                    float lower = taps->Lower[i];
                    var onRight = pixels[i] * taps->RightShare[i];
                    var onLeft = pixels[i] - onRight;
                    cells[left] = float.MultiplyAddEstimate(upper, onLeft, cells[left]);
                    cells[right] = float.MultiplyAddEstimate(upper, onRight, cells[right]);
                    below[left] = float.MultiplyAddEstimate(lower, onLeft, below[left]);
                    below[right] = float.MultiplyAddEstimate(lower, onRight, below[right]);
                }
            }
        }
    }
}
