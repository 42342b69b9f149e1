using CbctGrid.Steps;

namespace CbctGrid.Grid.Tests;

/// <summary>A step that counts its runs, and does what a test says.</summary>
internal sealed class Scripted(string name, StepKind kind, params Step[] inputs) : Step
{
    public override string Activity => name;

    public override StepKind Kind => kind;

    public override bool HasResult => kind != StepKind.Study;

    public override IReadOnlyList<Step> Inputs => inputs;

    public int Runs { get; private set; }

    /// <summary>Gets the number of the run, from 1.</summary>
    public Action<StepContext, int>? Does { get; init; }

    public bool FreesInputs { get; init; }

    protected override object Identity => name;

    public override IEnumerable<Step> Frees(IStepResults results) => FreesInputs ? inputs : [];

    public override void Run(StepContext context, Stream result)
    {
        Runs++;
        Does?.Invoke(context, Runs);
    }
}

/// <summary>A study of some steps, which is its own planner.</summary>
internal sealed class ScriptedStudy(params Step[] orbits) : IPlannedStudy, IStudyPlanner
{
    public string Name { get; init; } = "scripted";

    public StudyBundle Bundle => field ??= StudyBundle.OfText(Name, "");

    public Step Root => field ??= new Scripted($"study {Name}", StepKind.Study, orbits);

    public IReadOnlyList<string> Warnings => [];

    public long OutputBytes => 0;

    public string NameOf(Step step) => step.Activity;

    public IPlannedStudy Plan(StudyBundle bundle) => this;
}

internal sealed class ScriptedPlanner(params ScriptedStudy[] studies) : IStudyPlanner
{
    public IPlannedStudy Plan(StudyBundle bundle) => studies.Single(study => study.Name == bundle.Name);
}
