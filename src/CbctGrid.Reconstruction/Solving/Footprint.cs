using CbctGrid.Core.Geometry;
using CbctGrid.Core.Volumes;
using CbctGrid.Projection;
using CbctGrid.Projection.Projectors;

namespace CbctGrid.Reconstruction.Solving;

/// <summary>The sizes that a method's memory follows from. With a nested problem, the grid and the scan are its packed ones.</summary>
internal sealed record Footprint(ReconstructionSettings Settings, VoxelGrid Grid, ScanGeometry Scan, NestedProblem? Nested)
{
    /// <summary>The weights of several subsets are kept up to this size.</summary>
    private const long MaxCoverageFloats = 256 << 20;

    public int Subsets => Settings.SubsetsFor(Scan.Views.Count);

    /// <summary>The rays of the largest subset.</summary>
    public long SubsetRays => (long)Scan.Detector.Pixels * ((Scan.Views.Count + Subsets - 1) / Subsets);

    public long PlaneVoxels => (long)Grid.Nx * Grid.Ny;

    public long ProjectorBytes => Nested?.WorkingBytes() ?? Projector.EstimateBytes(Grid, Scan);

    /// <summary>The projections and the checkpoint's arrays.</summary>
    private long HeldBytes => sizeof(float) * (Scan.Rays + Settings.Method.StateLengths(Settings, Grid, Scan).Sum());

    /// <summary>The one plan of a method that always works on the whole volume.</summary>
    public IEnumerable<MemoryPlan> Whole(long workingBytes) =>
        [new(Grid.Nz, KeepsRays: false, KeepsCoverage: false, HeldBytes + workingBytes)];

    /// <summary>The plans of a method that works through a <see cref="Problem"/>, from the floats that it needs under each.</summary>
    public IEnumerable<MemoryPlan> InSlabs(Func<MemoryPlan, long> workingFloats)
    {
        var held = HeldBytes + ProjectorBytes + sizeof(float) * Problem.ChunkLength(Scan);
        var thinner = Enumerable.Range(1, (Grid.Nz - 1) / Slab.Alignment).Reverse().Select(count => count * Slab.Alignment);
        int[] slabs = Nested is null ? [Grid.Nz, .. thinner] : [Grid.Nz];
        bool[] coverages = Subsets == 1 || Subsets * Grid.Count <= MaxCoverageFloats ? [true, false] : [false];

        // Each further slab repeats only the warp, whereas an array that is not kept costs a whole projection.
        return from keepsCoverage in coverages
            from keepsRays in new[] { true, false }
            from planes in slabs
            let plan = new MemoryPlan(planes, keepsRays, keepsCoverage, held)
            select plan with
            {
                Bytes = held + sizeof(float) * workingFloats(plan),
            };
    }
}
