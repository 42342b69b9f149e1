namespace CbctGrid.Steps;

/// <summary>
/// Steps that finish stage by stage. A group stores nothing, so each run makes sure anew that its members' results are there.
/// </summary>
internal sealed class GroupStep(StepKind kind, string activity, params IReadOnlyList<IReadOnlyList<Step>> stages) : Step
{
    public override string Activity => activity;

    public override StepKind Kind => kind;

    public override bool HasResult => false;

    public override IReadOnlyList<Step> Inputs { get; } = [.. stages.SelectMany(stage => stage)];

    protected override object Identity => stages.Select(stage => stage.Select(step => step.Key));

    public override IReadOnlyList<Step>? Needs(int stage, IStepResults results) => stage < stages.Count ? stages[stage] : null;
}
