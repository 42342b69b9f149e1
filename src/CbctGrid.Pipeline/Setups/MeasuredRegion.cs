using CbctGrid.Core.Geometry;
using CbctGrid.Core.Phantoms;
using CbctGrid.Core.Threading;
using CbctGrid.Core.Volumes;
using CbctGrid.Steps;

namespace CbctGrid.Pipeline.Setups;

/// <summary>
/// Where a study's image metrics are taken: in the ball of <c>measurement.region</c>, or else in the field that all orbits see.
/// </summary>
/// <param name="grid">The volume.</param>
/// <param name="beams">The study's.</param>
/// <param name="ball">The study's own region, or null.</param>
internal sealed class MeasuredRegion(VoxelGrid grid, StudyBeams beams, Shape? ball)
{
    /// <summary>A plan asks about a few places only, so it looks at the field in no more voxels than this along a side.</summary>
    private const int PlanningSide = 64;

    private readonly VoxelGrid coarse = VoxelGrid.Centered(
        Math.Min(grid.Nx, PlanningSide),
        Math.Min(grid.Ny, PlanningSide),
        Math.Min(grid.Nz, PlanningSide),
        new(CoarseMm(grid, 0), CoarseMm(grid, 1), CoarseMm(grid, 2)),
        grid.Center()
    );

    /// <summary>The study's own region, or null.</summary>
    public Shape? Ball => ball;

    /// <summary>All that decides it, for the key of a step.</summary>
    public object Identity => ball ?? (object)beams.Field.Key;

    private bool[] CoarseField => field ??= beams.Field.Mask(coarse, Workers.Serial);

    /// <summary>Whether all orbits see a point of the volume, whatever region the study gives.</summary>
    public bool IsSeen(Point3 point)
    {
        var at = coarse.Locate(point);
        int Index(int axis) => (int)Math.Clamp(Math.Round(at[axis]), 0, coarse.Size(axis) - 1);
        return CoarseField[coarse.IndexOf(Index(0), Index(1), Index(2))];
    }

    public bool Holds(Bounds box) => box.Corners().All(corner => ball?.Contains(corner) ?? IsSeen(corner));

    /// <summary>For each voxel of the volume. It is shared, and must not be changed.</summary>
    public bool[] Mask(StepContext context) =>
        context.Shared(Step.HashOf(new { Region = Identity, grid }), () =>
            ball is null ? beams.Field.Mask(grid, context.Workers) : InBall(new(ball))
        );

    private static double CoarseMm(VoxelGrid grid, int axis) =>
        grid.Spacing()[axis] * Math.Max(1, grid.Size(axis) / (double)PlanningSide);

    private bool[] InBall(ShapeTracer tracer)
    {
        var holds = new bool[grid.Count];
        for (var voxel = 0; voxel < holds.Length; voxel++)
            holds[voxel] = tracer.Gauge(grid.PositionOf(voxel)) <= 1;
        return holds;
    }
}
