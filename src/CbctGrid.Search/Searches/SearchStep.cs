using CbctGrid.Core;
using CbctGrid.Core.Orbits;
using CbctGrid.Pipeline.Contracts;
using CbctGrid.Planning.Motion;
using CbctGrid.Planning.Search;
using CbctGrid.Planning.Tasks;
using CbctGrid.Steps;

namespace CbctGrid.Search.Searches;

/// <summary>A feasible orbit that a search hands on.</summary>
/// <param name="Point">Its place in its family's <see cref="OrbitSpace"/>.</param>
/// <param name="Objective">What the search maximised.</param>
/// <param name="Scores">From the tables, by metric.</param>
/// <param name="Tradeoff">At the study's own exposure.</param>
internal sealed record Pick(double[] Point, double Objective, OrderedDictionary<string, Estimate> Scores, Tradeoff Tradeoff);

/// <summary>What the search of one family saw, and its best orbits, best first.</summary>
internal sealed record FamilyOutcome(Screening Seen, Pick[] Picks);

/// <summary>What a search found.</summary>
/// <param name="Families">In the order of the study.</param>
/// <param name="Rules">What it means to break each rule that the screenings count.</param>
/// <param name="Sphere">By direction of the source: <see cref="Screen.Usefulness"/>, then 1 where the arm cannot stand, or else
/// 0.</param>
internal sealed record SearchOutcome(FamilyOutcome[] Families, string[] Rules, DirectionTable Sphere)
{
    public long Count() => Families.Sum(family => family.Seen.Count);

    /// <summary>The rules that some candidate breaks, and how many do, most first.</summary>
    public (string Rule, long Count)[] RuledOut() =>
        [
            .. Rules
                .Select((rule, index) => (Rule: rule, Count: Families.Sum(family => family.Seen.RuledOut[index])))
                .Where(each => each.Count > 0)
                .OrderByDescending(each => each.Count),
        ];
}

/// <summary>Gathers the searches of all families, and picks the orbits to simulate.</summary>
internal sealed class SearchStep(ScreenPlan plan, IReadOnlyList<FamilySearch> families) : Step
{
    private const int SphereColumns = 120;

    public override string Activity => "search";

    public override IReadOnlyList<Step> Inputs { get; } =
    [
        new GroupStep(
            StepKind.Task,
            "search",
            plan.Tables,
            [.. families.Select(family => family.Sampling)],
            [.. families.SelectMany(family => family.Runs)]
        ),
    ];

    public override bool OwnsInputs => true;

    public override StepCost Cost => new(0.5 * plan.Rays.Length, 50_000_000, 300_000);

    protected override object Identity => new { Inputs[0].Key, Keep = families.Select(family => family.Spec.Keep) };

    public SearchOutcome Read(IStepResults results) => results.ReadJson<SearchOutcome>(this);

    public override void Run(StepContext context, Stream result)
    {
        var screen = plan.Load(context);
        var keys = ScreenPlan.KeysOf(plan.Tasks, plan.Dose);
        var outcomes = families.Select(family =>
        {
            var seen = family.Read(context);
            var picks = seen
                .Best.Where(candidate => candidate.IsFeasible())
                .Take(family.Spec.Keep)
                .Select(candidate => new Pick(
                    candidate.Point,
                    candidate.Value,
                    new(keys.Zip(screen.Explain(family.OrbitAt(candidate.Point), family.Exposure), KeyValuePair.Create)),
                    Screen.TradeoffOf(candidate.Scores)
                ));
            return new FamilyOutcome(seen with { Best = [] }, [.. picks]);
        });
        result.WriteJson(new SearchOutcome([.. outcomes], [.. plan.Rules], Sphere(screen, context)));
    }

    private DirectionTable Sphere(Screen screen, StepContext context)
    {
        var nodes = DirectionTable.Nodes(SphereColumns).ToArray();
        var arm = plan.Room.Arm;
        var exposure = families[0].Exposure.Average();
        var values = new float[2 * nodes.Length];
        context.Workers.For(nodes.Length, node =>
        {
            var pose = Pose.At(nodes[node].AzimuthDeg, nodes[node].ElevationDeg);
            values[2 * node] = (float)screen.Usefulness(arm.ViewAt(pose), exposure);
            values[2 * node + 1] = plan.Room.Workspace.Allows(Placement.Of(arm, pose)) ? 0 : 1;
        });
        return new(SphereColumns, values);
    }
}

/// <summary>Fails a study whose search found nothing. The search itself succeeds, so that the report can show why.</summary>
internal sealed class RefusalStep(string message) : Step
{
    public override string Activity => "search";

    protected override object Identity => new { Refusal = message };

    public override void Run(StepContext context, Stream result) => throw new InputException(message);
}
