using CbctGrid.Pipeline.Comparisons;
using CbctGrid.Search.Tasks;
using CbctGrid.Steps;

namespace CbctGrid.Search.Variants;

/// <summary>Predicts all the orbits of a sweep, and keeps the best few that are feasible, and the reference.</summary>
internal sealed class SweepScreen(IReadOnlyList<OrbitPlan> orbits, int keep, string? reference) : OrbitChooser
{
    public override Step Step { get; } =
        new OrderStep([.. orbits.Select(orbit => orbit.Measures.OfType<PredictionStep>().First())]);

    public override IReadOnlyList<OrbitPlan> StandIns { get; } = [.. orbits.Take(keep)];

    public override IEnumerable<OrbitPlan> Options => orbits;

    protected override IReadOnlyList<OrbitPlan> Choose(IStepResults results)
    {
        var best = results.ReadJson<int[]>(Step).Where(index => orbits[index].Feasible).Take(keep).ToHashSet();
        return [.. orbits.Where((orbit, index) => best.Contains(index) || orbit.Name == reference)];
    }

    /// <summary>The orbits' indices, by falling predicted detectability.</summary>
    private sealed class OrderStep(PredictionStep[] predictions) : Step
    {
        public override string Activity => "screening";

        public override IReadOnlyList<Step> Inputs => predictions;

        public override bool OwnsInputs => true;

        protected override object Identity => new { Order = predictions.Select(step => step.Key) };

        public override void Run(StepContext context, Stream result) =>
            result.WriteJson(
                Enumerable
                    .Range(0, predictions.Length)
                    .OrderByDescending(index => predictions[index].Read(context).Metrics[TaskMetrics.Predicted].Value)
                    .ToArray()
            );
    }
}
