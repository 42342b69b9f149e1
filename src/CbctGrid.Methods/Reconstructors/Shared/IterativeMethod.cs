using CbctGrid.Pipeline.Contracts;
using CbctGrid.Pipeline.Images;
using CbctGrid.Reconstruction.Solving;
using CbctGrid.Reconstruction.Splitting;

namespace CbctGrid.Methods.Reconstructors;

/// <summary>A method that is one iterative <see cref="Solver"/>. Checkpoints, stopping rules and the outer region come with that.</summary>
/// <param name="solver">It also gives the method's name.</param>
/// <param name="ownKeys">The keys of <c>reconstruct</c> that it takes beside <see cref="CommonKeys"/>.</param>
internal abstract class IterativeMethod(SolverKind solver, params string[] ownKeys) : IReconstructor
{
    public static IReadOnlyList<string> CommonKeys { get; } =
    ["tolerance", "target_residual", "start_from", "start_file", "outer_voxel_mm"];

    public string Name => solver.Name;

    public abstract string Description { get; }

    public bool Iterates => true;

    public bool Records => true;

    public bool Splits => SplitSolvers.Cover(solver);

    public IReadOnlyList<string> Takes { get; } = [.. CommonKeys, .. ownKeys];

    public OuterMatter OuterMatterWith(ReconstructSpec keys) => OuterMatter.Nested;

    public ReconstructorPlan Prepare(StudyContext study) =>
        new(job => (job with { Data = job.Data.Cropped() }).Solve(job.SettingsFor(solver)));
}
