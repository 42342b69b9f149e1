using CbctGrid.Studies.Plans;
using CbctGrid.Studies.Steps;
using CbctGrid.Studies.Tasks;

namespace CbctGrid.Studies.Search;

/// <summary>Gives a study orbits that depend on results. Every silo gets the same ones from the store.</summary>
internal abstract class OrbitChooser
{
    /// <summary>Null until <see cref="Orbits"/> has been asked for.</summary>
    public IReadOnlyList<OrbitPlan>? Chosen { get; private set; }

    /// <summary>Has a result, once it is stored, from which the orbits follow.</summary>
    public abstract Step Step { get; }

    /// <summary>As many orbits as it may choose, and like them, to check and to cost before anything runs.</summary>
    public abstract IReadOnlyList<OrbitPlan> StandIns { get; }

    /// <summary>Every orbit that it may choose, by name, and itself or its stand-in.</summary>
    public abstract IEnumerable<OrbitPlan> Options { get; }

    public IReadOnlyList<OrbitPlan> Orbits(IStepResults results) => Chosen ??= Choose(results);

    /// <summary>A step that fails with the reason, if there was nothing to choose.</summary>
    public virtual Step? Failure(IStepResults results) => null;

    protected abstract IReadOnlyList<OrbitPlan> Choose(IStepResults results);
}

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
