using CbctGrid.Core;
using CbctGrid.Formats;
using CbctGrid.Planning.Search;
using CbctGrid.Reconstruction.Solving;
using CbctGrid.Studies.Measures;
using CbctGrid.Studies.Plans;
using CbctGrid.Studies.Specs;
using CbctGrid.Studies.Steps;
using CbctGrid.Studies.Tasks;
using CbctGrid.Studies.Yaml;

namespace CbctGrid.Studies.Search;

/// <summary>Checks the key <c>search</c>, makes its steps, and plans the orbits that they find.</summary>
internal sealed class SearchPlan : OrbitChooser
{
    private readonly Variant variant;
    private readonly SearchSpec spec;
    private readonly SearchStep step;
    private readonly Place place;

    public SearchPlan(Variant variant, Place root)
    {
        (this.variant, spec, place) = (variant, variant.Spec.Search!, root["search"]);
        var planner = variant.Planner;
        var tasks = planner.Tasks ?? throw place.Error("a search needs something to see. Add 'tasks'.");
        if (planner.Spec.Reconstruct!.Method == ReconstructionMethod.Fdk)
            throw root["reconstruct"]["method"].Error("fdk cannot take the orbits of a search. Use penalized-likelihood.");
        StudyPlanner.CheckNames(spec.Families.Select(NameOf), place["families"], "family");

        var circles = Array.ConvertAll(spec.Families, family => variant.Circle(family.Views));
        tasks.CheckSeen(circles[0], "a circle about the isocentre");
        var taskSet = tasks.For(circles[0]);
        static DoseTable DoseOf(Variant of, Acquisition scan, SearchSpec spec) =>
            new(scan, of.Planner.Scanner.Arm, of.Spec.Dose?.Points ?? [], spec);
        var dose = DoseOf(variant, circles[0], spec);
        var screen = new ScreenPlan(
            variant.Room!,
            taskSet,
            [.. taskSet.Tasks.Select((_, task) => new RayTableStep(taskSet, task, circles[0]))],
            dose,
            variant.EqualDoseWith is var (owner, scan) ? new(scan, DoseOf(owner, scan, spec)) : null,
            ObjectiveOf(ScreenPlan.KeysOf(taskSet, dose))
        );
        Families =
        [
            .. spec.Families.Select(
                (family, index) =>
                    new FamilySearch(
                        screen,
                        family,
                        OrbitSpace.Of(family, place["families"][index]),
                        circles[index].PhotonsPerSteradian!,
                        variant.Spec.Seed
                    )
            ),
        ];
        step = new(screen, Families);
        StandIns =
        [
            .. spec
                .Families.Index()
                .SelectMany(family =>
                    Enumerable
                        .Range(0, family.Item.Keep)
                        .Select(rank =>
                            variant.Plan(
                                new CircleSpec
                                {
                                    Name = NameOf(family.Index, rank),
                                    Views = family.Item.Views,
                                    StartDeg = rank,
                                },
                                place
                            )
                        )
                ),
        ];
    }

    public IReadOnlyList<FamilySearch> Families { get; }

    /// <summary>Tells it from the other searches of a sweep.</summary>
    public SweepLabel Label { get; private set; } = SweepLabel.None;

    public override Step Step => step;

    public override IReadOnlyList<OrbitPlan> StandIns { get; }

    public override IEnumerable<OrbitPlan> Options => StandIns.Select(orbit => orbit with { Name = Label.On(orbit.Name) });

    public static string NameOf(SearchFamilySpec family) => family.Name ?? SpecJson.NameOf(family.Type);

    public SearchPlan With(SweepLabel label)
    {
        Label = label;
        return this;
    }

    public SearchOutcome Read(IStepResults results) => step.Read(results);

    /// <summary>Each pick, with its orbit as a study would write it.</summary>
    public IEnumerable<(Pick Pick, FamilySpec Orbit)> Picks(SearchOutcome outcome) =>
        outcome.Families.SelectMany(
            (family, index) =>
                family.Picks.Select((pick, rank) => (pick, Families[index].Space.At(pick.Point, Label.On(NameOf(index, rank)))))
        );

    /// <summary>Why nothing was found; null if something was.</summary>
    public string? Refusal(SearchOutcome outcome) =>
        Picks(outcome).Any() || outcome.RuledOut() is not [var (rule, count), ..]
            ? null
            : place
                .Error(
                    $"none of the {outcome.Count():N0} candidates{Label.Suffix} is feasible. The constraint that rules out most, "
                        + $"{count:N0}, is that {rule}. Relax it, or widen the families' arc_deg or max_elevation_deg."
                )
                .Message;

    public override Step? Failure(IStepResults results) =>
        Refusal(Read(results)) is { } message ? new RefusalStep(message) : null;

    /// <summary>The stand-ins have given the warnings, and this may run on any thread, so it has a place of its own.</summary>
    protected override IReadOnlyList<OrbitPlan> Choose(IStepResults results) =>
        [.. Picks(Read(results)).Select(pick => variant.Plan(pick.Orbit, new("search")) with { Settings = Label.Settings })];

    private string NameOf(int family, int rank) => $"{NameOf(spec.Families[family])}-{rank + 1}";

    private Objective ObjectiveOf(IReadOnlyList<string> keys)
    {
        var metrics = keys.Select(MetricCatalog.Describe).ToList();
        static string Spoken(string name) =>
            name.StartsWith(TaskMetrics.Predicted, StringComparison.Ordinal) ? name["predicted_".Length..] : name;
        int Find(string name, Place at) =>
            metrics.FindIndex(metric =>
                new[] { metric.Key, metric.ShortName, Spoken(metric.Key) }.Contains(name, StringComparer.OrdinalIgnoreCase)
            )
                is >= 0
                    and var score
                ? score
                : throw at["score"]
                    .Error(
                        $"{InputFile.Quote(name)} is not a score of this search. "
                            + $"The nearest is '{Spelling.Nearest(name, metrics.Select(metric => Spoken(metric.ShortName)))}'."
                    );
        var goals = spec.Objective.Select(
            (goal, index) =>
            {
                var score = Find(goal.Score, place["objective"][index]);
                return new Goal(score, metrics[score].HigherIsBetter, goal.Weight, goal.Target);
            }
        );
        var caps = spec.Limits.Select(
            (cap, index) =>
                cap is { Min: null, Max: null } || cap.Min > cap.Max
                    ? throw place["limits"][index].Error("give min, max, or both with min below max.")
                    : new Cap(
                        $"{cap.Score} is outside its limits",
                        Find(cap.Score, place["limits"][index]),
                        cap.Min ?? double.NegativeInfinity,
                        cap.Max ?? double.PositiveInfinity
                    )
        );
        return new([.. goals], spec.Combine == Combination.WorstCase, [.. caps]);
    }
}
