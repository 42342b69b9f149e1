using CbctGrid.Reconstruction.Iterative;
using CbctGrid.Reconstruction.Solving;

namespace CbctGrid.Reconstruction.Splitting;

/// <summary>The iterative methods that can be split.</summary>
internal static class SplitSolvers
{
    private static readonly Dictionary<string, Func<SplitProblem, SplitSolver>> ByMethod = new()
    {
        [Sirt.Kind.Name] = problem => new SplitSirt(problem),
        [Sirt.Sart.Name] = problem => new SplitSirt(problem),
        [Cgls.Kind.Name] = problem => new SplitCgls(problem),
        [PenalizedSolver.Likelihood.Name] = problem => new SplitPenalized(problem),
        [PenalizedSolver.TotalVariation.Name] = problem => new SplitPenalized(problem),
    };

    public static bool Cover(SolverKind method) => ByMethod.ContainsKey(method.Name);

    public static SplitSolver For(SplitProblem problem) => ByMethod[problem.Settings.Method.Name](problem);
}
