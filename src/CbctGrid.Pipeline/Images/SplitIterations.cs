using CbctGrid.Core;
using CbctGrid.Reconstruction.Solving;
using CbctGrid.Steps;

namespace CbctGrid.Pipeline.Images;

/// <summary>
/// An iterative reconstruction as a chain of states, each of which frees what led to it. The stages are
/// <code>
///   inputs | what all rounds read | state 0 | milestone | views | slabs | state 1 | milestone | views | ... | the last state
/// </code>
/// and most of those for a milestone are empty. <see cref="RoundJobs"/> has what the jobs do.
/// </summary>
internal sealed class SplitIterations(ReconstructionStep whole) : SplitReconstruction(whole)
{
    private const int FixedStage = 1;
    private const int FirstStateStage = 2;
    private const int StagesPerRound = 4;
    private const int RoundsPerMilestone = 16;

    public override string MemoryAdvice => "The reconstruction is split already, but each job holds a few copies of the volume.";

    public override StepCost Cost => Jobs.FinishCost;

    public override StepCost Overall => Jobs.Overall;

    private RoundJobs Jobs => field ??= new(Whole);

    private Milestones Milestones => new(Whole, Jobs.Rounds / RoundsPerMilestone);

    private int EndStage => StageOf(Jobs.Rounds) + 1;

    public override IReadOnlyList<Step>? Needs(int stage, IStepResults results)
    {
        if (stage >= EndStage)
            return null;
        if (stage < FirstStateStage)
            return stage == FixedStage ? Jobs.Fixed : Whole.Inputs;
        var (round, phase) = Math.DivRem(stage - FirstStateStage, StagesPerRound);
        return phase switch
        {
            0 => [Jobs.State(round)],
            1 => round > 0 && round % RoundsPerMilestone == 0 ? [Milestones[round / RoundsPerMilestone]] : [],
            2 => Jobs.Views(round),
            3 => Jobs.Slabs(round),
            _ => throw new ArgumentOutOfRangeException(nameof(stage)),
        };
    }

    public override int StageAfter(int stage, IStepResults results)
    {
        if (stage == FixedStage)
            return StageOf(LastState(results) ?? 0);
        var (round, phase) = Math.DivRem(stage - FirstStateStage, StagesPerRound);
        var mayStop = Whole.Settings is not { Tolerance: 0, TargetResidual: 0 } && phase == 0 && Jobs.EndsIteration(round);
        return mayStop && Convergence.IsDone(Whole.Settings, Jobs.ProgressAt(round, results).Residuals) ? EndStage : stage + 1;
    }

    public override double FractionBefore(int stage) => Math.Min(1, stage / (double)EndStage);

    public override IEnumerable<Step> Frees(IStepResults results) =>
        [.. Jobs.Fixed, .. Milestones.Stored(results), .. LastState(results) is { } last ? Jobs.HeldAt(last) : []];

    public override void Run(StepContext context, Stream result)
    {
        if (LastState(context) is not { } last || !Convergence.IsDone(Whole.Settings, Jobs.ProgressAt(last, context).Residuals))
            throw new MissingResultException($"The last state of reconstruction {Key} is missing from the store.");
        Jobs.Finish(last, context, result);
    }

    protected override bool HasBegun(IStepResults results) => results.Has(RoundJobs.First(Whole));

    private static int StageOf(int state) => FirstStateStage + StagesPerRound * state;

    /// <summary>
    /// The last state that the chain can go on from, or null. It lies between two milestones, unless damage has sent the chain back
    /// to its start.
    /// </summary>
    private int? LastState(IStepResults results)
    {
        var latest = Math.Min(Jobs.Rounds, (Milestones.Last(results) + 1) * RoundsPerMilestone);
        for (var state = latest; state >= 0; state--)
        {
            if (Jobs.HeldAt(state).All(results.Has))
                return state;
        }

        return null;
    }
}
