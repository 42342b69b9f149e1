using CbctGrid.Studies.Measures;
using CbctGrid.Studies.MonteCarlo;
using CbctGrid.Studies.Plans;
using CbctGrid.Studies.Results;
using CbctGrid.Studies.Steps;
using CbctGrid.Studies.Tasks;

namespace CbctGrid.Studies.Search;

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
    ];

    public override string Activity => "study";

    public override StepKind Kind => StepKind.Study;

    public override bool HasResult => false;

    /// <summary>For the cost: the later stages are represented by their stand-ins.</summary>
    public override IReadOnlyList<Step> Inputs =>
        field ??= [
            .. first,
            .. plan.Choosers.SelectMany(chooser => chooser.StandIns).Select(orbit => orbit.Step),
            .. plan.Expected.Take(plan.MostConfirmed).Select(orbit => orbit.Confirmation!.Value),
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
    public override double TotalSeconds => orbit.Confirmation!.Value.TotalSeconds * plan.MostConfirmed / plan.Expected.Count();

    protected override object Identity => new { Study = plan.Root.Key, orbit.Name };

    public override IReadOnlyList<Step>? Needs(int stage, IStepResults results)
    {
        if (stage > 0)
            return null;
        var unfinished = plan.Completed(results)
            .Orbits.Where(each => !each.Measures.All(results.Has))
            .DistinctBy(each => each.Step.Key);
        var standing = StudyResults.Collect(plan, results, unfinished.ToDictionary(each => each.Step.Key, _ => "unfinished"));
        return standing.Finalists.Any(finalist => finalist.Name == orbit.Name) ? [orbit.Confirmation!.Value] : null;
    }
}

/// <summary>
/// The metrics of an orbit's second run, with Monte Carlo scatter and dose, under names of their own, and its dose map.
/// </summary>
internal sealed class ConfirmationStep(OrbitPlan again) : MeasureStep
{
    public override IReadOnlyList<Step> Inputs => [again.Step];

    public override bool OwnsInputs => true;

    /// <summary>
    /// The dose map and the volume of the second run, under the names that they have beside those of the first.
    /// </summary>
    public IEnumerable<(string Name, StoredArray Array)> Arrays(OrbitPlan first) =>
        from array in again.Arrays
        where array.Name is "volume" || array.Name.StartsWith("dose", StringComparison.Ordinal)
        select (first.Arrays.Any(own => own.Name == array.Name) ? $"{array.Name}_confirmed" : array.Name, array.Array);

    protected override object Subject => new { AlgorithmVersions.Dose, Confirmation = again.Step.Key };

    protected override Findings Measure(StepContext context)
    {
        var found = Findings.Merge([
            .. again.Measures.Where(measure => measure is not PredictionStep).Select(measure => measure.Read(context)),
        ]);
        return new()
        {
            Metrics = new(
                found
                    .Metrics.Where(metric => !metric.Key.StartsWith(DoseMetrics.Deposited, StringComparison.Ordinal))
                    .Select(metric => KeyValuePair.Create(TaskMetrics.Confirmed + metric.Key, metric.Value))
            ),
            Pictures = new(found.Pictures.Where(picture => DoseMapStep.IsOwn(picture.Key))),
            Curves = new(found.Curves.Where(curve => DoseMapStep.IsOwn(curve.Key))),
            Warnings = [.. found.Warnings.Select(warning => $"In the confirmation: {warning}")],
        };
    }
}
