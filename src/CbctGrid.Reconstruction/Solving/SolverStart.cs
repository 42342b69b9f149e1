using CbctGrid.Core.Geometry;
using CbctGrid.Core.Volumes;
using CbctGrid.Projection;
using CbctGrid.Projection.Projectors;

namespace CbctGrid.Reconstruction.Solving;

/// <summary>What a solver begins or resumes from, once it has been checked.</summary>
/// <param name="Settings">With the default beta filled in.</param>
/// <param name="Grid">The volume that was asked for.</param>
/// <param name="Scan">The views.</param>
/// <param name="Projections">Their line integrals.</param>
/// <param name="State">The solver takes over its arrays.</param>
/// <param name="Memory">How it trades time for memory.</param>
/// <param name="Nested">Null without an outer region.</param>
/// <param name="Device">A GPU that may lend its projector, or null.</param>
internal sealed record SolverStart(
    ReconstructionSettings Settings,
    VoxelGrid Grid,
    ScanGeometry Scan,
    float[] Projections,
    Checkpoint State,
    MemoryPlan Memory,
    NestedProblem? Nested,
    ISolverDevice? Device
)
{
    public IProjector CreateProjector() =>
        Nested?.CreateProjector(Device) ?? Device?.TryProjector(Grid, Scan) ?? Projector.Create(Grid, Scan);

    public Problem CreateProblem()
    {
        var measured = Nested?.PackProjections(Projections) ?? Projections;
        return new(CreateProjector(), measured, Settings.SubsetsFor(Scan.Views.Count), Memory)
        {
            CountedRays = Nested?.CountedRays ?? Scan.Rays,
        };
    }
}
