using CbctGrid.Methods.Measures;
using CbctGrid.Methods.Orbits;
using CbctGrid.Methods.Reconstructors;
using CbctGrid.Pipeline.Comparisons;
using CbctGrid.Pipeline.Contracts;
using CbctGrid.Pipeline.Keys;
using CbctGrid.Pipeline.Scans;
using CbctGrid.Search.Tasks;
using CbctGrid.Search.Variants;
using CbctGrid.Specs;
using CbctGrid.Steps;

namespace CbctGrid.Search.Searches;

/// <summary>Checks the key <c>search</c>, makes its steps, and plans the orbits that they find.</summary>
internal sealed class SearchPlan : OrbitChooser
{
    private readonly Variant variant;
    private readonly SearchSpec spec;
    private readonly SearchStep step;
    private readonly YamlLocation place;

    public SearchPlan(Variant variant, YamlLocation root)
    {
        this.variant = variant;
        spec = variant.Spec.Search!;
        place = root["search"];
        var tasks = variant.Tasks ?? throw place.Error("a search needs something to see. Add 'tasks'.");
        if (variant.Study.Methods.Reconstructor is FdkMethod)
            throw root["reconstruct"]["method"].Error("fdk cannot take the orbits of a search. Use penalized-likelihood.");
        FolderNames.Check(spec.Families.Select(NameOf), place["families"], "family");

        var circles = Array.ConvertAll(spec.Families, family => variant.Circle(family.Views));
        tasks.CheckSeen(circles[0], "a circle about the isocentre");
        var screen = ScreenFor(tasks.For(circles[0]), circles[0]);
        Families =
        [
            .. circles.Select(
                (circle, index) =>
                    new FamilySearch(screen, spec.Families[index], SpaceOf(index), circle.PhotonsPerSteradian!, variant.Spec.Seed)
            ),
        ];
        step = new(screen, Families);
        var scores = ScreenPlan.KeysOf(screen.Tasks, screen.Dose);
        DoseLimits =
        [
            .. from cap in screen.Objective.Caps
            where screen.Dose.Keys.Contains(scores[cap.Score])
            select new DoseLimit(variant.Study.Methods.Registry.Metrics.Describe(scores[cap.Score]), cap.Min, cap.Max),
        ];
        StandIns = [.. Enumerable.Range(0, spec.Families.Length).SelectMany(StandInsOf)];
    }

    public IReadOnlyList<FamilySearch> Families { get; }

    public IReadOnlyList<DoseLimit> DoseLimits { get; }

    /// <summary>Tells it from the other searches of a sweep.</summary>
    public SweepLabel Label { get; private set; } = SweepLabel.None;

    public override Step Step => step;

    public override IReadOnlyList<OrbitPlan> StandIns { get; }

    public override IEnumerable<OrbitPlan> Options => StandIns.Select(orbit => orbit with { Name = Label.On(orbit.Name) });

    public static string NameOf(SearchFamilySpec family) => family.Name ?? family.Type;

    public SearchPlan With(SweepLabel label)
    {
        Label = label;
        return this;
    }

    public SearchOutcome Read(IStepResults results) => step.Read(results);

    /// <summary>Each pick, with its orbit as a study would write it, and that orbit's name without the sweep's label.</summary>
    public IEnumerable<(Pick Pick, FamilySpec Orbit, string BaseName)> Picks(SearchOutcome outcome) =>
        from family in outcome.Families.Index()
        from pick in family.Item.Picks.Index()
        let name = NameOf(family.Index, pick.Index)
        select (pick.Item, Families[family.Index].Space.At(pick.Item.Point, Label.On(name)), name);

    /// <summary>Why nothing was found; null if something was.</summary>
    public string? Refusal(SearchOutcome outcome)
    {
        if (Picks(outcome).Any() || outcome.RuledOut() is not [var (rule, count), ..])
            return null;
        var message =
            $"none of the {outcome.Count():N0} candidates{Label.Suffix} is feasible. The constraint that rules out most, "
            + $"{count:N0}, is that {rule}. Relax it, or widen the families' arc_deg or max_elevation_deg.";
        return place.Error(message).Message;
    }

    public override Step? Failure(IStepResults results) =>
        Refusal(Read(results)) is { } message ? new RefusalStep(message) : null;

    /// <summary>The stand-ins have given the warnings, and this may run on any thread, so it has a place of its own.</summary>
    protected override IReadOnlyList<OrbitPlan> Choose(IStepResults results) =>
        [
            .. Picks(Read(results))
                .Select(each =>
                    variant.Plan(each.Orbit, new("search")) with
                    {
                        BaseName = each.BaseName,
                        Settings = Label.Settings,
                        Screened = each.Pick.Scores,
                    }
                ),
        ];

    private string NameOf(int family, int rank) => $"{NameOf(spec.Families[family])}-{rank + 1}";

    private IEnumerable<OrbitPlan> StandInsOf(int family) =>
        Enumerable
            .Range(0, spec.Families[family].Keep)
            .Select(rank =>
                variant.Plan(
                    new CircleSpec
                    {
                        Name = NameOf(family, rank),
                        Views = spec.Families[family].Views,
                        StartDeg = rank,
                    },
                    place
                )
            );

    private OrbitSpace SpaceOf(int index)
    {
        var keys = spec.Families[index];
        var at = place["families"][index];
        if (keys.ArcDeg[0] > keys.ArcDeg[1])
            throw at["arc_deg"].Error("give the shorter arc first.");
        var registry = variant.Study.Methods.Registry;
        var family = registry.Find<ISearchableFamily>(keys.Type);
        foreach (var other in registry.All.OfType<ISearchableFamily>().Where(other => other != family))
        {
            if (other.SearchKeys.Intersect(registry.Format.KeysSetIn(keys)).FirstOrDefault() is { } key)
                throw at[key].Error($"this key goes with the type {other.Name}.");
        }

        return family.SpaceOf(keys, at);
    }

    private ScreenPlan ScreenFor(TaskSet tasks, Acquisition circle)
    {
        DoseTable DoseOf(Variant owner, Acquisition scan) =>
            new(scan, owner.Study.Scanner.Arm, new(scan.Phantom, DoseMeasure.KeysOf(owner.Spec).Points, spec, place), spec);
        var dose = DoseOf(variant, circle);
        var anchor = variant.EqualDoseWith is var (owner, scan) ? new DoseAnchor(scan, DoseOf(owner, scan)) : null;
        RayTableStep[] rays = [.. tasks.Tasks.Select((_, task) => new RayTableStep(tasks, task, circle))];
        var scores = ScreenPlan.KeysOf(tasks, dose).Select(variant.Study.Methods.Registry.Metrics.Describe);
        return new(variant.Room!, tasks, rays, dose, anchor, Objectives.Of(spec, [.. scores], place));
    }
}
