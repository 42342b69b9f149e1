using CbctGrid.Pipeline.Comparisons;
using CbctGrid.Steps;

namespace CbctGrid.Studies.Composition;

/// <summary>
/// The root of a study, and its funnel: the written orbits and the searches, then the orbits that those chose, then the
/// finalists. A stage goes on after an orbit of an earlier one has failed.
/// </summary>
internal sealed class StudyStep(StudyPlan plan) : Step
{
    private readonly Step[] first =
    [
        .. plan.Orbits.Select(orbit => orbit.Step),
        .. plan.Choosers.Select(chooser => chooser.Step),
        .. new[] { plan.Total?.Step }.OfType<Step>(),
    ];

    public override string Activity => "study";

    public override StepKind Kind => StepKind.Study;

    public override bool HasResult => false;

    /// <summary>For the cost: the later stages are represented by their stand-ins.</summary>
    public override IReadOnlyList<Step> Inputs =>
        field ??= [
            .. first,
            .. plan.Choosers.SelectMany(chooser => chooser.StandIns).Select(orbit => orbit.Step),
            .. plan.Expected.Take(plan.MaxConfirmed).Select(orbit => orbit.Confirmation!.Value.Step),
        ];

    /// <summary>Covers all that decides the later stages too.</summary>
    protected override object Identity =>
        new
        {
            Steps = Inputs.Select(step => step.Key),
            Options = plan
                .Orbits.Concat(plan.Choosers.SelectMany(chooser => chooser.Options))
                .Where(_ => plan.Choosers.Count > 0)
                .Select(orbit => new
                {
                    orbit.Name,
                    orbit.Step.Key,
                    orbit.Feasible,
                }),
            Rank = plan.Choosers.Count > 0 ? plan.Spec.Rank : null,
        };

    public override IReadOnlyList<Step>? Needs(int stage, IStepResults results) =>
        stage switch
        {
            0 => first,
            _ when plan.Choosers.Count == 0 || !plan.HasChosen(results) => null,
            1 =>
            [
                .. plan
                    .Choosers.SelectMany(chooser =>
                        chooser.Orbits(results).Select(orbit => orbit.Step).Append(chooser.Failure(results))
                    )
                    .OfType<Step>(),
            ],
            2 when plan.Finalists > 0 => [.. plan.Completed(results).Orbits.Select(orbit => new FinalistStep(plan, orbit))],
            _ => null,
        };
}

/// <summary>
/// Confirms an orbit if it is a finalist. Every orbit has such a step, so that the root's stage stays the same when a rerun mends
/// a failed orbit and the finalists change.
/// </summary>
internal sealed class FinalistStep(StudyPlan plan, OrbitPlan orbit) : Step
{
    public string Name => $"{orbit.Name}, confirmation";

    public override string Activity => "confirmation";

    public override StepKind Kind => StepKind.Orbit;

    public override bool HasResult => false;

    /// <summary>Its share of the finalists' work, since progress is weighed before they are known.</summary>
    public override double TotalSeconds =>
        orbit.Confirmation!.Value.Step.TotalSeconds * plan.MaxConfirmed / plan.Expected.Count();

    protected override object Identity => new { Study = plan.Root.Key, orbit.Name };

    public override IReadOnlyList<Step>? Needs(int stage, IStepResults results)
    {
        if (stage > 0)
            return null;
        var unfinished = plan.Completed(results)
            .Orbits.Where(each => !each.Measures.All(results.Has))
            .DistinctBy(each => each.Step.Key);
        var standing = StudyResults.Collect(plan, results, unfinished.ToDictionary(each => each.Step.Key, _ => "unfinished"));
        return standing.Finalists.Any(finalist => finalist.Name == orbit.Name) ? [orbit.Confirmation!.Value.Step] : null;
    }
}
