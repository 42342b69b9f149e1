using System.Runtime.CompilerServices;
using CbctGrid.Core.Threading;
using CbctGrid.Projection.Projectors;
using CbctGrid.Reconstruction.Solving;

namespace CbctGrid.Reconstruction.Iterative;

/// <summary>
/// x += relaxation A'((y - A x) / A 1) / A' 1, for each subset of the views in turn. One subset makes it SIRT, and one view a
/// subset makes it SART (Andersen and Kak, 1984).
/// </summary>
internal sealed class Sirt(ReconstructionSettings settings, Problem problem, Checkpoint state) : Solver(settings, state)
{
    private readonly SirtRule rule = SirtRule.Of(settings, problem.Grid);
    private readonly float[] images = problem.NewSubsetImages();
    private readonly float[] update = problem.NewSlab();
    private readonly float[]? slabCoverage = problem.Plan.KeepsCoverage ? null : problem.NewSlab();
    private readonly float[]?[] keptLengths = new float[problem.Subsets.Length][];
    private readonly float[]?[] keptCoverage = new float[problem.Subsets.Length][];

    /// <summary>With more than one subset, this is the method of ordered subsets.</summary>
    public static SolverKind Kind { get; } =
        new(
            "sirt",
            start => new Sirt(start.Settings, start.CreateProblem(), start.State) { Nest = start.Nested?.Nest },
            size => size.InSlabs(plan => WorkingFloats(size, plan))
        )
        {
            Subsets = (wanted, _) => wanted ?? 1,
        };

    /// <summary>By default, one update for each view.</summary>
    public static SolverKind Sart { get; } = Kind with { Name = "sart", Subsets = (wanted, views) => wanted ?? views };

    /// <summary>Turns computed line integrals into (y - A x) / A 1, and returns the sum of the squared residuals.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static double Weigh(SirtRule rule, Span<float> computed, ReadOnlySpan<float> measured, ReadOnlySpan<float> lengths)
    {
        var squares = 0.0;
        for (var i = 0; i < computed.Length; i++)
        {
            var difference = measured[i] - computed[i];
            squares += difference * difference;
            computed[i] = rule.Weighed(difference, lengths[i]);
        }

        return squares;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Update(SirtRule rule, Span<float> voxels, ReadOnlySpan<float> sums, ReadOnlySpan<float> coverage)
    {
        for (var i = 0; i < voxels.Length; i++)
            voxels[i] = rule.Updated(voxels[i], sums[i], coverage[i]);
    }

    protected override double Iterate(Workers workers)
    {
        var squares = 0.0;
        for (var subset = 0; subset < problem.Subsets.Length; subset++)
        {
            problem.Projector.Forward(Volume, problem.Subsets[subset], images, workers);
            squares += WeighResiduals(subset, workers);
            foreach (var slab in problem.Slabs(update))
            {
                problem.Back(images, problem.Subsets[subset], slab, workers);
                var coverage = Coverage(subset, slab, workers);
                workers.For(slab.EndZ - slab.FirstZ, z =>
                    Update(
                        rule,
                        problem.PlaneOf(Volume, slab.FirstZ + z),
                        problem.PlaneOf(update, z),
                        problem.PlaneOf(coverage.Values, slab.FirstZ + z - coverage.FirstZ)
                    )
                );
            }
        }

        return Math.Sqrt(squares / problem.CountedRays);
    }

    /// <summary>Weighs the computed images of a subset.</summary>
    private double WeighResiduals(int subset, Workers workers)
    {
        var views = problem.Subsets[subset];
        if (problem.Plan.KeepsRays && keptLengths[subset] is null)
            problem.Projector.Forward(null, views, keptLengths[subset] = new float[views.Length * problem.Pixels], workers);

        var squares = 0.0;
        foreach (var (first, chunk) in Problem.Chunks(views))
        {
            var (lengths, offset) = keptLengths[subset] is { } kept ? (kept, first) : (problem.Chunk, 0);
            if (!problem.Plan.KeepsRays)
                problem.Projector.Forward(null, chunk, lengths, workers);
            squares += Problem.Sum(workers, chunk.Length, i =>
                Weigh(rule, problem.Image(images, first + i), problem.Measured(chunk[i]), problem.Image(lengths, offset + i))
            );
        }

        return squares;
    }

    /// <summary>A' 1 on at least the planes of a slab.</summary>
    private Slab Coverage(int subset, Slab slab, Workers workers)
    {
        if (keptCoverage[subset] is { } kept)
            return Slab.Whole(problem.Grid, kept);
        var coverage = slabCoverage is null
            ? Slab.Whole(problem.Grid, keptCoverage[subset] = new float[problem.Grid.Count])
            : slab with
            {
                Values = slabCoverage,
            };
        problem.Clear(coverage, workers);
        Array.Fill(problem.Chunk, 1, 0, Math.Min(problem.Chunk.Length, images.Length));
        foreach (var (_, chunk) in Problem.Chunks(problem.Subsets[subset]))
            problem.Projector.AddBack(problem.Chunk, chunk, coverage, workers);
        return coverage;
    }

    private static long WorkingFloats(Footprint size, MemoryPlan plan)
    {
        var slab = plan.SlabPlanes * size.PlaneVoxels;
        return size.SubsetRays
            + slab
            + (plan.KeepsRays ? size.Scan.Rays : 0)
            + (plan.KeepsCoverage ? size.Subsets * size.Grid.Count : slab);
    }
}
