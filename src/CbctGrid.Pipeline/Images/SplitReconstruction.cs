using CbctGrid.Reconstruction.Analytic;
using CbctGrid.Reconstruction.Splitting;
using CbctGrid.Steps;

namespace CbctGrid.Pipeline.Images;

/// <summary>A <see cref="ReconstructionStep"/> as many jobs, none of which holds the scan. It ends with the same bytes.</summary>
internal abstract class SplitReconstruction(ReconstructionStep whole) : DividedStep(whole), IMemoryAdvice
{
    public const string Methods = "fdk, sirt, sart, cgls, penalized-likelihood and total-variation";

    public override bool IsForced => Whole.MustSplit;

    public abstract string MemoryAdvice { get; }

    protected ReconstructionStep Whole { get; } = whole;

    /// <summary>Null for one that cannot be split.</summary>
    public static SplitReconstruction? Of(ReconstructionStep whole)
    {
        if (whole.Pull is not null || whole.Patch is not null)
            return null;
        if (whole.Settings.Method == Fdk.Kind)
            return new SplitFdk(whole);
        return SplitSolvers.Cover(whole.Settings.Method) ? new SplitIterations(whole) : null;
    }
}

/// <summary>One job of a split reconstruction. Its key is cheap to find, since the rest is worked out only when it is asked for.</summary>
/// <param name="whole">The reconstruction.</param>
/// <param name="role">A word for what it does.</param>
/// <param name="round">With the next, tells it from the others of that role.</param>
/// <param name="index">Among the jobs that run side by side.</param>
/// <param name="cost">Gives its cost.</param>
/// <param name="run">Computes and writes its result.</param>
internal sealed class SplitJob(
    Step whole,
    string role,
    int round,
    int index,
    Func<StepCost> cost,
    Action<StepContext, Stream> run
) : Step
{
    public override string Activity => whole.Activity;

    public override StepCost Cost => cost();

    /// <summary>The jobs whose results are no longer needed once it has its own.</summary>
    public Func<IEnumerable<Step>> Replaces { get; init; } = () => [];

    protected override object Identity =>
        new
        {
            AlgorithmVersions.SplitReconstruction,
            whole.Key,
            role,
            round,
            index,
        };

    public override IEnumerable<Step> Frees(IStepResults results) => Replaces();

    public override void Run(StepContext context, Stream result) => run(context, result);
}
