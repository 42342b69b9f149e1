using CbctGrid.Core.Geometry;
using CbctGrid.Core.Volumes;

namespace CbctGrid.Projection.Projectors.ShearWarp;

/// <summary>Chooses the sheets of a view. They depend on the grid and on that view alone.</summary>
internal static class SheetPlanner
{
    /// <summary>
    /// Cells a voxel in the middle of a run of slices. It is the same for every view, so that the blur of the warp is too.
    /// </summary>
    public const double CellsPerVoxel = 1.53;

    /// <summary>
    /// The kernels let a voxel touch three cells and a cell two voxels, so a cell is half a voxel to one voxel wide.
    /// </summary>
    private const double MaxCellsPerVoxel = 1.999;

    /// <summary>A ray that moves more voxels sideways than this from slice to slice misses too much of what it passes.</summary>
    private const double MaxSlope = 2.5;

    private const int MaxSheets = 6;

    /// <summary>The warp would leak a visible share of a thinner volume, such as a fan-beam slice, through its faces.</summary>
    private const int MinVoxels = 4;

    /// <summary>Spare cells round what is needed, so that every pixel that sees the volume lies between four cells.</summary>
    private const int Margin = 2;

    /// <summary>No sheet if the view misses the volume, and null if the factorisation does not suit the view.</summary>
    public static Sheet[]? Plan(VoxelGrid grid, DetectorSize detector, View view)
    {
        if (Math.Min(grid.Nx, Math.Min(grid.Ny, grid.Nz)) < MinVoxels)
            return null;
        var source = grid.Locate(view.Source);
        var rayFromPixel = grid.Steps.Inverse() * view.DetectorFromWorld(detector).Inverse();
        var best = Enumerable
            .Range(0, 3)
            .Where(axis => source[axis] < -1 || source[axis] > grid.Size(axis))
            .Select(axis => new Facing(grid, detector, source, rayFromPixel, axis))
            .MinBy(facing => facing.SteepestSlope());
        return best is not null && best.SteepestSlope() <= MaxSlope ? best.Sheets() : null;
    }

    /// <summary>A view as seen along one axis, on which the source lies outside the volume.</summary>
    private sealed class Facing(VoxelGrid grid, DetectorSize detector, Vec3 source, Matrix3 rayFromPixel, int axis)
    {
        private readonly int away = source[axis] < 0 ? 1 : -1;
        private readonly double nearest = source[axis] < 0 ? -source[axis] : source[axis] - (grid.Size(axis) - 1);
        private readonly int slices = grid.Size(axis);

        public double SteepestSlope()
        {
            var (u, v) = Sheet.AxesAcross(axis);
            double Steepest((double Low, double High) slopes) => Math.Max(Math.Abs(slopes.Low), Math.Abs(slopes.High));
            return Math.Max(
                Steepest(Slopes(u, nearest, nearest + slices - 1)),
                Steepest(Slopes(v, nearest, nearest + slices - 1))
            );
        }

        /// <summary>Cuts the slices into runs with equal ratios of far to near depth, as few as the cell widths allow.</summary>
        public Sheet[]? Sheets()
        {
            var farthest = nearest + slices - 1;
            var widestRatio = 2 * MaxCellsPerVoxel / CellsPerVoxel - 1;
            var runs = Math.Ceiling(Math.Log(farthest / nearest) / Math.Log(widestRatio));
            if (runs > MaxSheets)
                return null;
            int Cut(int run) =>
                run == runs ? slices : (int)Math.Ceiling(nearest * Math.Pow(farthest / nearest, run / runs) - nearest);
            return [.. Enumerable.Range(0, (int)runs).Select(run => SheetFor(Cut(run), Cut(run + 1))).OfType<Sheet>()];
        }

        /// <summary>The slices are counted from the face nearest the source.</summary>
        private Sheet? SheetFor(int from, int to)
        {
            var (u, v) = Sheet.AxesAcross(axis);
            if (
                from >= to
                || Fan(u, nearest + from, nearest + to - 1) is not { } columns
                || Fan(v, nearest + from, nearest + to - 1) is not { } rows
            )
                return null;
            var depth = away * Vec3.Unit(axis);
            Vec3 Coordinate(int across, CellFan fan) =>
                (Vec3.Unit(across) - fan.FirstSlope * depth) / fan.SlopeStep - 0.5 * depth;
            var cellFromRay = new Matrix3(Coordinate(u, columns), Coordinate(v, rows), depth).Transposed();
            var (first, end) = away > 0 ? (from, to) : (slices - to, slices - from);
            return new(axis, first, end, source[axis], columns, rows, cellFromRay * rayFromPixel);
        }

        private CellFan? Fan(int across, double near, double far)
        {
            var step = 2 / (CellsPerVoxel * (near + far));
            var (low, high) = Slopes(across, near, far);
            low = low - Margin * step;
            high += Margin * step;
            if (low >= high)
                return null;

            // Interpolation blurs most halfway between cells. A phase that moves with the source averages that out over the
            // views; a fixed one would favour some voxels, and orbits that keep to a plane of the grid.
            var phase = source.Dot(new(0.7549, 0.5698, 0.8192)) * (1 + across);
            var first = (Math.Floor(low / step - phase) + phase) * step;
            return new((int)Math.Ceiling((high - first) / step), source[across] + 0.5, first, step);
        }

        /// <summary>The range of slopes of the rays that meet both the slices and the detector.</summary>
        private (double Low, double High) Slopes(int across, double near, double far)
        {
            var below = -0.5 - source[across];
            var above = grid.Size(across) - 0.5 - source[across];
            var low = Math.Min(below / near, below / far);
            var high = Math.Max(above / near, above / far);
            var right = detector.Columns - 0.5;
            var top = detector.Rows - 0.5;
            double seenLow = double.PositiveInfinity;
            double seenHigh = double.NegativeInfinity;
            ReadOnlySpan<Vec3> corners = [new(-0.5, -0.5, 1), new(right, -0.5, 1), new(-0.5, top, 1), new(right, top, 1)];
            foreach (var corner in corners)
            {
                var ray = rayFromPixel * corner;
                if (!(away * ray[axis] > 0))
                    return (low, high);
                var slope = ray[across] / (away * ray[axis]);
                seenLow = Math.Min(seenLow, slope);
                seenHigh = Math.Max(seenHigh, slope);
            }

            return (Math.Max(low, seenLow), Math.Min(high, seenHigh));
        }
    }
}
