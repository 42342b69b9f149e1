using System.Runtime.CompilerServices;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Threading;
using CbctGrid.Core.Volumes;

namespace CbctGrid.Projection.Projectors.ShearWarp;

/// <summary>The backprojection of FDK, which interpolates the detector and divides by the square of a voxel's depth.</summary>
internal static unsafe class FeldkampSampling
{
    private const int MaxSamples = 4;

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
        var (samplesU, samplesV) = (Math.Max(1, Samples(map.X)), Math.Max(1, Samples(map.Y)));
        var scale = (float)(sheet.U.SlopeStep * sheet.V.SlopeStep / (samplesU * samplesV));
        var stride = image.Phases * map.X;
        var (dx, dy, dz) = ((float)stride.X, (float)stride.Y, (float)stride.Z);
        for (var line = 0; line < sheet.V.Cells * image.Phases; line++)
        {
            var (row, phase) = Math.DivRem(line, image.Phases);
            var cells = image.Cells + (nint)line * image.PhaseStride;
            var count = (sheet.U.Cells - phase + image.Phases - 1) / image.Phases;
            for (var sample = 0; sample < samplesU * samplesV; sample++)
            {
                var (u, v) = ((sample % samplesU + 0.5) / samplesU - 0.5, (sample / samplesU + 0.5) / samplesV - 0.5);
                var start = map * new Vec3(phase + u, row + v, 1);
                var (x, y, z, turn) = ((float)start.X, (float)start.Y, (float)start.Z, 0f);
                for (var i = 0; i < count; i++, turn++)
                    cells[i] += scale * Weighted(pixels, detector, x + turn * dx, y + turn * dy, z + turn * dz);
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
            for (var i = 0; i < grid.Nx; i++, at += step)
                slab.Values[line * grid.Nx + i] += Weighted(pixels, detector, (float)at.X, (float)at.Y, (float)at.Z);
        });
    }

    /// <summary>The image at (x, y) / depth, over depth squared. The outermost pixels hold up to the detector's edge.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static float Weighted(float* pixels, DetectorSize detector, float x, float y, float depth)
    {
        var perDepth = 1 / depth;
        var (column, row) = (x * perDepth, y * perDepth);
        if (!(depth > 0 && column >= -0.5f && row >= -0.5f && column < detector.Columns - 0.5f && row < detector.Rows - 0.5f))
            return 0;
        (column, row) = (float.MaxNative(column, 0), float.MaxNative(row, 0));
        var (left, top) = (float.ConvertToIntegerNative<int>(column), float.ConvertToIntegerNative<int>(row));
        var upper = pixels + top * detector.Columns + left;
        var lower = top + 1 < detector.Rows ? upper + detector.Columns : upper;
        var next = left + 1 < detector.Columns ? 1 : 0;
        var (across, down) = (column - MathF.Floor(column), row - MathF.Floor(row));
        var above = float.MultiplyAddEstimate(across, upper[next] - upper[0], upper[0]);
        var below = float.MultiplyAddEstimate(across, lower[next] - lower[0], lower[0]);
        return float.MultiplyAddEstimate(down, below - above, above) * perDepth * perDepth;
    }
}
