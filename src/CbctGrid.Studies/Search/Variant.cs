using CbctGrid.Core.Orbits;
using CbctGrid.Planning;
using CbctGrid.Planning.Motion;
using CbctGrid.Studies.Corrections;
using CbctGrid.Studies.Inputs;
using CbctGrid.Studies.Plans;
using CbctGrid.Studies.Specs;
using CbctGrid.Studies.Steps;
using CbctGrid.Studies.Yaml;

namespace CbctGrid.Studies.Search;

/// <summary>A study with one value for each swept key. Written, swept and found orbits are all planned here.</summary>
internal sealed class Variant
{
    private readonly IStudyInputs inputs;
    private readonly MeasuredScan?[] measured;
    private readonly OrbitPlanner? confirmer;

    public Variant(StudySpec spec, IReadOnlyDictionary<string, string> settings, IStudyInputs inputs, Place root)
    {
        (Settings, WrittenScanner, this.inputs) = (settings, spec.Scanner, inputs);
        StudyPlanner.CheckNames(spec.Orbits.Select(orbit => orbit.Name), root["orbits"], "orbit");
        Blocked =
        [
            .. spec
                .Blocked.Select((each, index) => (each as BlockedDirectionsSpec)?.Build(root["blocked"][index]))
                .OfType<BlockedDirections>(),
        ];
        CorrectionChecks.Check(spec, root);
        measured = MeasuredScan.All(spec, inputs, root);
        var standIn = measured is [] || measured.Contains(null) ? null : measured[0]!.StandIn(spec.Scanner.Resolved());
        Planner = new(spec with { Scanner = standIn ?? spec.Scanner }, inputs, root);
        Room = Room.IsDescribedBy(spec) ? new(spec, Planner.Scanner.Arm, Planner.Phantom, inputs, root) : null;
        if (spec.Search is not { Confirm: > 0 })
            return;
        if (spec.Simulate.Engine is not [Engine.Operator])
            throw root["search"]
                ["confirm"]
                .Error("this adds Monte Carlo scatter to the engine operator. Use that engine, or remove this key.");
        confirmer = new(
            Spec with
            {
                Simulate = Spec.Simulate with { Engine = [Engine.Hybrid] },
                Measure = [.. spec.Measure.Except([MeasureKind.PointResponse, MeasureKind.Ctdi]).Union([MeasureKind.Dose])],
            },
            inputs,
            root
        );
    }

    public IReadOnlyDictionary<string, string> Settings { get; }

    public IReadOnlyList<BlockedDirections> Blocked { get; }

    public OrbitPlanner Planner { get; }

    /// <summary>With presets and defaults filled in.</summary>
    public StudySpec Spec => Planner.Spec;

    /// <summary>
    /// As in the file. That of <see cref="Spec"/> may stand in for a scanner that measured projections do without.
    /// </summary>
    public ScannerSpec WrittenScanner { get; }

    public Room? Room { get; }

    /// <summary>The scan whose dose every orbit is scaled to, and the variant that it belongs to.</summary>
    public (Variant Owner, Acquisition Scan)? EqualDoseWith { get; set; }

    public Acquisition Circle(int views) =>
        Planner.Scanner.Acquire(Planner.Phantom, Planner.Scanner.Arm.Scan(OrbitFamilies.Circle(views)), Spec.Seed);

    public Acquisition Acquire(OrbitSpec orbit, Place place) =>
        Planner.Scanner.Acquire(Planner.Phantom, OrbitViews.Of(orbit, Planner.Scanner, inputs, place), Spec.Seed);

    public OrbitPlan PlanWritten(int index, Place place)
    {
        var orbit = Plan(Spec.Orbits[index], place, measured[index]);
        Planner.Tasks?.CheckSeen(orbit.Scan, orbit.Name);
        return orbit;
    }

    public OrbitPlan Plan(OrbitSpec orbit, Place place, MeasuredScan? data = null)
    {
        var scan = data?.Scan ?? OrbitViews.Of(orbit, Planner.Scanner, inputs, place);
        int[] blockedViews =
        [
            .. Enumerable.Range(0, scan.Views.Count).Where(view => Blocked.Any(space => space.Blocks(scan.Views[view].Source))),
        ];
        var passage = Room?.Try(
            orbit is FamilySpec family ? ArmPath.Of(Room.Arm, family.Build(place)) : ArmPath.Through(scan.Views)
        );
        return Planner.Plan(orbit.Name, scan, blockedViews, place, EqualDoseWith?.Scan, data?.Projections, passage?.Times) with
        {
            Formula = orbit as FamilySpec,
            Breaches = [.. Room?.Rules.Where((_, rule) => passage!.Breaches[rule] > 0) ?? []],
            Confirmation = confirmer is null
                ? null
                : new(() => new(confirmer.Plan(orbit.Name, scan, blockedViews, new("search"), EqualDoseWith?.Scan))),
        };
    }
}
