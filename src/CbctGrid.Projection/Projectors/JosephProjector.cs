using CbctGrid.Core.Geometry;
using CbctGrid.Core.Threading;
using CbctGrid.Core.Volumes;

namespace CbctGrid.Projection.Projectors;

/// <summary>
/// The reference pair (Joseph, 1982). One ray a pixel steps from slice to slice along the axis that it follows most closely,
/// and interpolates bilinearly in each slice. It is slow, and it takes any geometry.
/// </summary>
internal sealed class JosephProjector(VoxelGrid grid, ScanGeometry scan) : IProjector
{
    private readonly Matrix3 indexFromWorld = grid.Steps.Inverse();

    private interface IVoxelVisitor
    {
        void Visit(int voxel, double lengthMm);
    }

    public VoxelGrid Grid => grid;

    public ScanGeometry Scan => scan;

    public void Forward(float[]? volume, int[] views, float[] projections, Workers workers)
    {
        for (var image = 0; image < views.Length; image++)
            ForwardView(volume, scan.Views[views[image]], projections, image, workers);
    }

    public void AddBack(float[] projections, int[] views, Slab slab, Workers workers)
    {
        for (var image = 0; image < views.Length; image++)
            AddBackView(projections, image, scan.Views[views[image]], slab, workers);
    }

    /// <summary>Overwrites one image of the projections.</summary>
    public void ForwardView(float[]? volume, View view, float[] projections, int image, Workers workers)
    {
        var (columns, rows) = scan.Detector;
        var (left, right, firstRow, endRow) = NearPixels(view);
        Array.Clear(projections, image * rows * columns, rows * columns);
        workers.For(endRow - firstRow, line =>
        {
            for (var (row, column) = (firstRow + line, left); column < right; column++)
            {
                var sum = new Gather(volume);
                Trace(view, column, row, 0, grid.Nz, ref sum);
                projections[(image * rows + row) * columns + column] = (float)sum.Total;
            }
        });
    }

    /// <summary>Adds the backprojection of one image of the projections.</summary>
    public void AddBackView(float[] projections, int image, View view, Slab slab, Workers workers)
    {
        var (columns, rows) = scan.Detector;
        var parts = Math.Min(workers.Count, slab.EndZ - slab.FirstZ);
        var (left, right, firstRow, endRow) = NearPixels(view);
        int Cut(int part) => slab.FirstZ + part * (slab.EndZ - slab.FirstZ) / parts;

        // Each thread owns some planes and visits the rays in order, so a voxel's sum does not depend on where the cuts fall.
        workers.For(parts, part =>
        {
            for (var row = firstRow; row < endRow; row++)
            {
                for (var column = left; column < right; column++)
                {
                    var value = projections[(image * rows + row) * columns + column];
                    var spread = new Scatter(slab.Values, grid.IndexOf(0, 0, slab.FirstZ), value);
                    Trace(view, column, row, Cut(part), Cut(part + 1), ref spread);
                }
            }
        });
    }

    /// <summary>The pixels whose rays can come within a voxel of the grid. The far ends are not included.</summary>
    private (int Left, int Right, int FirstRow, int EndRow) NearPixels(View view)
    {
        var (columns, rows) = scan.Detector;
        var corners = new Bounds(new(-1, -1, -1), new(grid.Nx, grid.Ny, grid.Nz)).Corners();
        var (left, right, bottom, top) = view.Shadow(scan.Detector, corners.Select(at => grid.Position(at.X, at.Y, at.Z)));
        static int Pixel(double at, int pixels) => (int)Math.Clamp(at, 0, pixels);
        return (Pixel(left, columns), Pixel(right + 1, columns), Pixel(bottom, rows), Pixel(top + 1, rows));
    }

    private void Trace<TVisitor>(View view, int column, int row, int firstZ, int endZ, ref TVisitor visitor)
        where TVisitor : struct, IVoxelVisitor
    {
        var ray = view.PixelPosition(scan.Detector, column, row) - view.Source;
        var source = indexFromWorld * (view.Source - grid.Origin);
        var direction = indexFromWorld * ray;
        var along = Math.Abs(direction.X) >= Math.Abs(direction.Y) ? 0 : 1;
        along = Math.Abs(direction[along]) >= Math.Abs(direction.Z) ? along : 2;
        var a = (along + 1) % 3;
        var b = (along + 2) % 3;
        var step = direction / direction[along];
        var atSliceZero = source - source[along] * step;
        var stepMm = ray.Length() / Math.Abs(direction[along]);

        ReadOnlySpan<int> low = [0, 0, firstZ];
        ReadOnlySpan<int> end = [grid.Nx, grid.Ny, endZ];
        ReadOnlySpan<int> stride = [1, grid.Nx, grid.Nx * grid.Ny];
        double first = low[along];
        double last = end[along] - 1;
        (first, last) = direction[along] > 0 ? (Math.Max(first, source[along]), last) : (first, Math.Min(last, source[along]));
        foreach (var across in (ReadOnlySpan<int>)[a, b])
        {
            // The margin of two voxels keeps a ray that is parallel to a face clear of 0 / 0 where it matters.
            var enter = (low[across] - 2 - atSliceZero[across]) / step[across];
            var leave = (end[across] + 1 - atSliceZero[across]) / step[across];
            first = Math.Max(first, Math.Min(enter, leave));
            last = Math.Min(last, Math.Max(enter, leave));
        }

        if (!(first <= last))
            return;
        var startA = atSliceZero[a];
        var startB = atSliceZero[b];
        var stepA = step[a];
        var stepB = step[b];
        for (var slice = (int)Math.Ceiling(first); slice <= last; slice++)
        {
            var p = startA + slice * stepA;
            var q = startB + slice * stepB;
            var i0 = (int)Math.Floor(p);
            var j0 = (int)Math.Floor(q);
            for (var j = Math.Max(j0, low[b]); j < Math.Min(j0 + 2, end[b]); j++)
            {
                for (var i = Math.Max(i0, low[a]); i < Math.Min(i0 + 2, end[a]); i++)
                {
                    var share = (1 - Math.Abs(p - i)) * (1 - Math.Abs(q - j));
                    visitor.Visit(slice * stride[along] + i * stride[a] + j * stride[b], share * stepMm);
                }
            }
        }
    }

    private struct Gather(float[]? volume) : IVoxelVisitor
    {
        public double Total { get; private set; }

        public void Visit(int voxel, double lengthMm) => Total += lengthMm * (volume is null ? 1 : volume[voxel]);
    }

    private readonly struct Scatter(float[] slab, int firstVoxel, float value) : IVoxelVisitor
    {
        public void Visit(int voxel, double lengthMm) => slab[voxel - firstVoxel] += (float)(lengthMm * value);
    }
}
