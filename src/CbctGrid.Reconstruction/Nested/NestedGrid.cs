using CbctGrid.Core.Geometry;
using CbctGrid.Core.Threading;
using CbctGrid.Core.Volumes;
using CbctGrid.Projection.Projectors.ShearWarp;
using MathNet.Numerics.Distributions;

namespace CbctGrid.Reconstruction.Nested;

/// <summary>The matter that a beam crosses outside a reconstruction's volume, which is solved for in coarse voxels.</summary>
/// <param name="Box">Holds all of it.</param>
/// <param name="VoxelMm">About the side of a coarse voxel.</param>
internal sealed record OuterRegion(Bounds Box, double VoxelMm);

/// <summary>
/// A fine volume inside a coarse one, as one array of unknowns. The attenuation is the sum of both, each times its weight.
/// <code>
///   coarse weight   1 1 1 1 1 1 | 0 0 0 0 0 0 0 0 0 0 0 0 0 0 | 1 1 1 1 1 1     the hole, in whole coarse voxels
///   fine weight           0 .. 1/2 .. 1 [   the volume   ] 1 .. 1/2 .. 0
/// </code>
/// The projector blurs a voxel by a fraction of its own size, so the hole's edge is soft. The fine weight falls off by just as
/// much, and a uniform object is then the same value in both grids. What is left of the mismatch stays in the margin round the
/// volume.
/// </summary>
internal sealed class NestedGrid
{
    /// <summary>
    /// From the volume to the hole's edge, and again from there to the end of the fine grid, is one coarse voxel, and at least
    /// this many fine ones.
    /// </summary>
    private const double MinMarginVoxels = 3;

    /// <summary>A box and a linear interpolation of one width blur by half that width. The projector's sheet does both.</summary>
    private const double ProjectorBlur = 0.5 / SheetPlanner.CellsPerVoxel;

    private readonly AxisLayout[] axes;

    public NestedGrid(VoxelGrid volume, OuterRegion outer)
    {
        Volume = volume;
        axes = [.. Enumerable.Range(0, 3).Select(axis => new AxisLayout(volume, outer, axis))];
        Fine = GridOf([.. axes.Select(axis => axis.Fine)]);
        Coarse = GridOf([.. axes.Select(axis => axis.Coarse)]);
        var plane = (long)Fine.Nx * Fine.Ny;
        Packed = Fine with { Nz = (int)Math.Min(int.MaxValue, Fine.Nz + (Coarse.Count + plane - 1) / plane) };
    }

    /// <summary>What was asked for.</summary>
    public VoxelGrid Volume { get; }

    /// <summary>The volume with its margin.</summary>
    public VoxelGrid Fine { get; }

    public VoxelGrid Coarse { get; }

    /// <summary>
    /// The shape that a solver sees: the fine grid's planes, then further planes that hold the coarse voxels in a row.
    /// </summary>
    public VoxelGrid Packed { get; }

    /// <summary>The volume of a coarse voxel over that of a fine one.</summary>
    public double VolumeRatio => Coarse.Steps.Determinant() / Fine.Steps.Determinant();

    /// <summary>Whether the volume is a detail: at most half as wide as what lies round it.</summary>
    public bool IsDetail => 2 * LongestSide(Volume) <= LongestSide(Coarse);

    /// <summary>
    /// How far a penalised method lets a coarse voxel move in an update, beside a fine one. Large voxels need fewer updates, and what
    /// they give up lengthens the step of the fine ones.
    /// </summary>
    public static double CoarsePace(double sideRatio) => Math.Pow(Math.Max(1, sideRatio), -1.5);

    /// <summary>That pace for each packed voxel, which is 1 for the fine ones.</summary>
    public float[] Paces()
    {
        var paces = new float[Packed.Count];
        Array.Fill(paces, (float)CoarsePace(Math.Cbrt(VolumeRatio)));
        Array.Fill(paces, 1, 0, (int)Fine.Count);
        return paces;
    }

    /// <summary>The weight of each packed voxel.</summary>
    /// <param name="blur">The standard deviation of any blur of the coarse grid beside its projector's, in coarse voxels.</param>
    public float[] Weights(double blur)
    {
        var weights = new float[Packed.Count];
        var fine = Array.ConvertAll(axes, axis => axis.FineWeights(blur));
        var inBox = Array.ConvertAll(axes, axis => axis.CoarseShares(axis.Box));
        var inHole = Array.ConvertAll(axes, axis => axis.CoarseShares(axis.Hole));
        Fill(weights, Fine, (i, j, k) => fine[0][i] * fine[1][j] * fine[2][k]);
        Fill(weights.AsSpan((int)Fine.Count), Coarse, (i, j, k) =>
            inBox[0][i] * inBox[1][j] * inBox[2][k] * (1 - inHole[0][i] * inHole[1][j] * inHole[2][k])
        );
        return weights;
    }

    /// <summary>
    /// The packed form of an image on the volume's grid. The margin and the coarse voxels get those of another, or 0.
    /// </summary>
    public float[] Pack(float[] image, Volume? surroundings, Workers workers)
    {
        var packed = new float[Packed.Count];
        if (surroundings is not null)
        {
            Resampling.Onto(surroundings, Fine, Interpolation.Linear, 0, workers).Values.CopyTo(packed, 0);
            Resampling.Onto(surroundings, Coarse, Interpolation.Linear, 0, workers).Values.CopyTo(packed, Fine.Count);
        }

        foreach (var (inVolume, inPacked) in Rows())
            Array.Copy(image, inVolume, packed, inPacked, Volume.Nx);
        return packed;
    }

    /// <summary>The volume's own voxels.</summary>
    public float[] Unpack(float[] packed)
    {
        var image = new float[Volume.Count];
        foreach (var (inVolume, inPacked) in Rows())
            Array.Copy(packed, inPacked, image, inVolume, Volume.Nx);
        return image;
    }

    private static double LongestSide(VoxelGrid grid) => Enumerable.Range(0, 3).Max(axis => grid.Bounds().Size()[axis]);

    private static VoxelGrid GridOf(Cells[] cells) =>
        new(
            cells[0].Count,
            cells[1].Count,
            cells[2].Count,
            new(cells[0].Center(0), cells[1].Center(0), cells[2].Center(0)),
            Matrix3.Scaling(new(cells[0].Size, cells[1].Size, cells[2].Size))
        );

    private static void Fill(Span<float> values, VoxelGrid grid, Func<int, int, int, double> valueAt)
    {
        for (var line = 0; line < grid.Ny * grid.Nz; line++)
        {
            for (var i = 0; i < grid.Nx; i++)
                values[line * grid.Nx + i] = (float)valueAt(i, line % grid.Ny, line / grid.Ny);
        }
    }

    private IEnumerable<(int InVolume, int InPacked)> Rows() =>
        from k in Enumerable.Range(0, Volume.Nz)
        from j in Enumerable.Range(0, Volume.Ny)
        select (Volume.IndexOf(0, j, k), Fine.IndexOf(axes[0].Below, axes[1].Below + j, axes[2].Below + k));

    /// <summary>Equal cells along one axis, from the outer face of the first.</summary>
    private readonly record struct Cells(double Start, double Size, int Count)
    {
        public double Center(int index) => Start + (index + 0.5) * Size;
    }

    /// <summary>
    /// Both grids along one axis. Where the box ends within the margin, the fine grid simply goes on to its end.
    /// </summary>
    private sealed class AxisLayout
    {
        private readonly (double Low, double High) volume;
        private readonly bool blendsBelow;
        private readonly bool blendsAbove;

        public AxisLayout(VoxelGrid grid, OuterRegion outer, int axis)
        {
            var voxel = grid.Spacing()[axis];
            var coarse = Math.Max(outer.VoxelMm, voxel);
            var margin = Math.Max(coarse, MinMarginVoxels * voxel);
            volume = (grid.Bounds().Min[axis], grid.Bounds().Max[axis]);
            var roomBelow = Math.Max(0, volume.Low - outer.Box.Min[axis]);
            var roomAbove = Math.Max(0, outer.Box.Max[axis] - volume.High);
            blendsBelow = roomBelow > 2 * margin;
            blendsAbove = roomAbove > 2 * margin;

            int Added(double room) => (int)Math.Ceiling(Math.Min(room, 2 * margin) / voxel - 1e-6);
            Below = Added(roomBelow);
            Fine = new(volume.Low - Below * voxel, voxel, Below + grid.Size(axis) + Added(roomAbove));
            Hole = (
                blendsBelow ? volume.Low - margin : Fine.Start,
                blendsAbove ? volume.High + margin : Fine.Start + Fine.Count * voxel
            );
            Box = (blendsBelow ? outer.Box.Min[axis] : Hole.Low, blendsAbove ? outer.Box.Max[axis] : Hole.High);

            var size = (Hole.High - Hole.Low) / Math.Ceiling((Hole.High - Hole.Low) / coarse - 1e-6);
            var start = Hole.Low - size * Math.Ceiling((Hole.Low - Box.Low) / size - 1e-6);
            Coarse = new(start, size, (int)Math.Min(1e6, Math.Ceiling((Box.High - start) / size - 1e-6)));
        }

        /// <summary>The fine voxels before the volume's first.</summary>
        public int Below { get; }

        public Cells Fine { get; }

        public Cells Coarse { get; }

        public (double Low, double High) Hole { get; }

        public (double Low, double High) Box { get; }

        public double[] FineWeights(double blur)
        {
            // The fine grid's own projector adds its blur to the weights'.
            var sigma = Math.Sqrt(
                Math.Max(0, Math.Pow(double.Hypot(ProjectorBlur, blur) * Coarse.Size, 2) - Math.Pow(ProjectorBlur * Fine.Size, 2))
            );
            double Edge(double inside) => Normal.CDF(0, Math.Max(sigma, 1e-3 * Fine.Size), inside);
            double Weight(double at) =>
                at < volume.Low && blendsBelow ? Edge(at - Hole.Low)
                : at > volume.High && blendsAbove ? Edge(Hole.High - at)
                : 1;
            return [.. Enumerable.Range(0, Fine.Count).Select(index => Weight(Fine.Center(index)))];
        }

        /// <summary>
        /// The share of each coarse cell that lies in a range, rounded so that a cell at its edge is wholly in or out.
        /// </summary>
        public double[] CoarseShares((double Low, double High) range) =>
            [
                .. Enumerable
                    .Range(0, Coarse.Count)
                    .Select(index => Coarse.Start + index * Coarse.Size)
                    .Select(low => Math.Min(low + Coarse.Size, range.High) - Math.Max(low, range.Low))
                    .Select(overlap => Math.Round(Math.Max(0, overlap / Coarse.Size), 4)),
            ];
    }
}
