using CbctGrid.Core.Orbits;
using CbctGrid.Planning;
using CbctGrid.Planning.Motion;
using CbctGrid.Studies.Plans;
using CbctGrid.Studies.Specs;
using CbctGrid.Studies.Steps;
using CbctGrid.Studies.Yaml;

namespace CbctGrid.Studies.Search;

/// <summary>A study with one value for each swept key. Written, swept and found orbits are all planned here.</summary>
internal sealed class Variant
{
    private readonly Setup setup;
    private readonly Place root;
    private readonly OrbitPlanner? confirmer;
    private readonly Dictionary<CArm, Room> rooms = [];

    public Variant(Setup setup, IReadOnlyDictionary<string, string> settings, StudyBeams beams, Place root)
    {
        this.setup = setup;
        this.root = root;
        Settings = settings;
        var spec = setup.Spec;
        Blocked =
        [
            .. spec
                .Blocked.Select((each, index) => (each as BlockedDirectionsSpec)?.Build(root["blocked"][index]))
                .OfType<BlockedDirections>(),
        ];
        Planner = new(spec, setup, beams, root);
        Room = Room.IsDescribedBy(spec) ? RoomFor(setup.Scanner.Arm) : null;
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
            setup,
            beams,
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
    public ScannerSpec WrittenScanner => setup.Spec.Scanner;

    /// <summary>For the scanner's own C-arm; null if the study does not describe one.</summary>
    public Room? Room { get; }

    /// <summary>The scan whose dose every orbit is scaled to, and the variant that it belongs to.</summary>
    public (Variant Owner, Acquisition Scan)? EqualDoseWith { get; set; }

    public Acquisition Circle(int views) => setup.Scanner.Acquire(Planner.Phantom, setup.Circle(views), Spec.Seed);

    /// <summary>The scan of one of the orbits that the study lists.</summary>
    public Acquisition Written(int index) => setup.Scanner.Acquire(Planner.Phantom, setup.Written[index], Spec.Seed);

    public OrbitPlan PlanWritten(int index, Place place)
    {
        var orbit = Plan(Spec.Orbits[index], setup.Written[index], place);
        Planner.Tasks?.CheckSeen(orbit.Acquisition, orbit.Name);
        return orbit;
    }

    public OrbitPlan Plan(FamilySpec orbit, Place place) => Plan(orbit, setup.ScanOf(orbit, place), place);

    private OrbitPlan Plan(OrbitSpec orbit, OrbitScan scan, Place place)
    {
        var views = scan.Scan.Views;
        int[] blockedViews =
        [
            .. Enumerable.Range(0, views.Count).Where(view => Blocked.Any(space => space.Blocks(views[view].Source))),
        ];

        // An orbit from a file has its own distances and its own panel.
        var room = Room is null || orbit is FamilySpec ? Room : RoomFor(scan.Arm());
        var passage = room?.Try(orbit is FamilySpec family ? ArmPath.Of(room.Arm, family.Build(place)) : ArmPath.Through(views));
        return Planner.Plan(orbit.Name, scan, blockedViews, place, EqualDoseWith?.Scan, passage?.Times) with
        {
            Formula = orbit as FamilySpec,
            Breaches = [.. room?.Rules.Where((_, rule) => passage!.Breaches[rule] > 0) ?? []],
            Confirmation = confirmer is null
                ? null
                : new(() => new(confirmer.Plan(orbit.Name, scan, blockedViews, new("search"), EqualDoseWith?.Scan))),
        };
    }

    private Room RoomFor(CArm arm)
    {
        if (!rooms.TryGetValue(arm, out var room))
            rooms[arm] = room = new(setup.Spec, arm, Planner.Phantom, setup.Inputs, root);
        return room;
    }
}
