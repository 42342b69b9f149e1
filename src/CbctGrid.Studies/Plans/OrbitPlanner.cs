using CbctGrid.Core.Geometry;
using CbctGrid.Core.Orbits;
using CbctGrid.Core.Volumes;
using CbctGrid.Planning.Motion;
using CbctGrid.Reconstruction;
using CbctGrid.Studies.Inputs;
using CbctGrid.Studies.Lesions;
using CbctGrid.Studies.Measures;
using CbctGrid.Studies.MonteCarlo;
using CbctGrid.Studies.Search;
using CbctGrid.Studies.Specs;
using CbctGrid.Studies.Steps;
using CbctGrid.Studies.Tasks;
using CbctGrid.Studies.Yaml;

namespace CbctGrid.Studies.Plans;

/// <summary>Builds what a study's orbits share, and then the steps of each: simulate, reconstruct, measure.</summary>
internal sealed class OrbitPlanner
{
    private readonly Place root;
    private readonly DosePlanner dose;
    private readonly ImagingPlanner imaging;

    public OrbitPlanner(StudySpec spec, IStudyInputs inputs, Place root)
    {
        this.root = root;
        var materials = new MaterialCatalog(spec, inputs, root);
        Scanner = new(spec.Scanner.Resolved(), materials, inputs, root["scanner"]);
        Phantom = new PhantomPlanner(spec.Phantom, materials, inputs, root["phantom"]).Plan();
        if (spec.Simulate.Noise is true && !Scanner.HasExposure && spec.Simulate.Engine is not [Engine.MonteCarlo])
            throw root["simulate"]
                ["noise"]
                .Error("noise needs an exposure. Add photons_per_pixel or mas_per_view under scanner.exposure.");
        Spec = spec with
        {
            Scanner = Scanner.Spec,
            Simulate = spec.Simulate with { Noise = spec.Simulate.Noise ?? Scanner.HasExposure },
            Reconstruct = spec.Reconstruct is { } reconstruct ? Resolve(reconstruct) : null,
        };
        ReconstructionPlanner? reconstruction = null;
        if (Spec.Reconstruct is { Voxels: { } counts, VoxelMm: { } size, CenterMm: var center })
        {
            Grid = VoxelGrid.Centered(counts[0], counts[1], counts[2], size.ToVec3(), center.ToPoint3());
            reconstruction = new(Spec.Reconstruct, Grid.Value, Scanner, materials, inputs, root["reconstruct"]);
            if (Spec.Reconstruct.Method != ReconstructionMethod.Fdk)
                GeometryChecks.CheckVolume(Phantom, reconstruction.Reach, root["reconstruct"]);
        }

        if (Spec.Tasks.Length > 0)
        {
            var circle = Scanner.Acquire(
                Phantom,
                Scanner.Arm.Scan(OrbitFamilies.Circle(Scanner.Spec.Exposure.MasPerView?.Length ?? 1)),
                Spec.Seed
            );
            var grid = Grid ?? throw root["tasks"].Error("tasks are seen in a volume. Add 'reconstruct'.");
            Tasks = new(Spec, Scanner.Arm, circle, grid, reconstruction!.SettingsFor(circle), inputs, root);
            if (Spec.Reconstruct!.Method == ReconstructionMethod.PenalizedLikelihood)
                Spec = Spec with { Reconstruct = Spec.Reconstruct with { Beta = Tasks.Tasks.Chain.Beta } };
            reconstruction = new(Spec.Reconstruct, grid, Scanner, materials, inputs, root["reconstruct"]);
        }

        var measures = new MeasurePlanner(Spec, Phantom, Grid, root);
        dose = new(Spec, Phantom, Scanner.HasExposure, root);
        var observer = Spec.Measure.Contains(MeasureKind.Observer)
            ? new ObserverPlanner(Spec, Phantom, Grid!.Value, Scanner, root["measurement"]["observer"])
            : null;
        imaging = new(
            Spec,
            new(Spec.Simulate, dose, root["simulate"]),
            new(Spec, reconstruction, materials, inputs, root["correct"]),
            reconstruction,
            measures,
            observer,
            Tasks
        );
    }

    /// <summary>With presets and defaults filled in.</summary>
    public StudySpec Spec { get; }

    public Scanner Scanner { get; }

    public PhantomStep Phantom { get; }

    /// <summary>Of the reconstruction, if there is one.</summary>
    public VoxelGrid? Grid { get; }

    /// <summary>Null if the study has no tasks.</summary>
    public TaskPlanner? Tasks { get; }

    /// <summary>Given the reference's scan, the exposure is scaled to give the same dose as it does.</summary>
    public OrbitPlan Plan(
        string name,
        ScanGeometry scan,
        IReadOnlyList<int> blockedViews,
        Place place,
        Acquisition? equalDoseWith = null,
        StoredArray? measured = null,
        Timetable? times = null
    )
    {
        if (
            Scanner.Beam.Collimation?.Target is { } target
            && scan.Views.Index().FirstOrDefault(view => !view.Item.Sees(scan.Detector, target), (-1, default)).Index
                is >= 0
                    and var blind
        )
            throw root["scanner"]
                ["beam"]["collimation"]["target_mm"]
                .Error($"the detector does not see this point in view {blind} of {name}. Move the phantom or the orbit.");
        var beam = Scanner.Beam.AsDetector(scan);
        GeometryChecks.Check(Phantom, beam, place);

        // Truncation spoils a reconstruction, here or in another tool, but it does a dose map no harm.
        if (
            (Grid is not null || !Spec.Measure.Contains(MeasureKind.Dose))
            && !Spec.Correct.OfType<TruncationCorrectionSpec>().Any()
            && Spec.Reconstruct?.Polychromatic?.OuterWidthMm is null
        )
            GeometryChecks.CheckWidth(Phantom, beam, place);
        if (
            Grid is { } volume
            && Spec.Reconstruct is not ({ Method: ReconstructionMethod.Fdk } or { Polychromatic.OuterWidthMm: not null })
        )
            GeometryChecks.CheckLength(Phantom, volume, beam, root["reconstruct"]);
        var acquisition = Scanner.Acquire(Phantom, scan, Spec.Seed) with { HistoriesPerJob = Spec.Simulate.HistoriesPerJob };
        if (equalDoseWith is not null)
            acquisition = acquisition with { DoseMatch = new(acquisition, equalDoseWith) };
        var runs = Array.ConvertAll(Spec.Simulate.Engine, engine => imaging.Plan(engine, acquisition, measured, place));
        var doses = dose.Plan(acquisition, [.. runs.SelectMany(run => run.Scans[0].Campaigns)]);

        MeasureStep[] foreseen =
        [
            .. new MeasureStep?[]
            {
                Tasks is null ? null : new PredictionStep(Tasks.Tasks, acquisition),
                times is null ? null : new ScanTimeStep(times.Total),
            }.OfType<MeasureStep>(),
        ];

        // The first measure gives the default metric to rank by, so the order of 'measure' counts.
        var doseLeads = Spec.Measure is [MeasureKind.Dose or MeasureKind.Ctdi, ..];
        var steps = Array.ConvertAll(runs, MeasureStep[] (run) =>
            doseLeads
                ? [.. doses.Measures, .. run.Measures, .. foreseen, .. run.Scans[0].Measures]
                : [.. run.Measures, .. doses.Measures, .. foreseen, .. run.Scans[0].Measures]
        );
        IReadOnlyList<Step>[] simulation =
        [
            [Phantom],
            [.. new[] { acquisition.DoseMatch }.OfType<Step>()],
            [.. runs.SelectMany(run => run.Scans).Select(each => each.Projections.Producer).DistinctBy(each => each.Key)],
            .. doses.Stages,
        ];
        IReadOnlyList<Step>[] stages =
        [
            .. simulation,
            .. StepOrder.Stages(runs.SelectMany(run => run.Work), simulation.SelectMany(stage => stage)),
            [.. runs.SelectMany(run => run.OfTasks?.Scans ?? [])],
            [.. runs.SelectMany(run => run.OfTasks?.Reconstructions ?? [])],
            [.. steps.SelectMany(each => each).Distinct()],
        ];
        var arrays = runs.SelectMany(
            (run, index) =>
                run.Arrays.Select(array =>
                    (index == 0 ? array.Name : $"{array.Name}.{SpecJson.NameOf(Spec.Simulate.Engine[index])}", array.Array)
                )
        );
        var step = new GroupStep(StepKind.Orbit, "orbit", [.. stages.Where(stage => stage.Count > 0)]);
        return new(name, scan, blockedViews, [.. arrays, .. doses.Arrays], steps[0], step)
        {
            Acquisition = acquisition,
            OtherEngines = steps[1..],
            Times = times,
            WaterPerMm = runs[0].WaterPerMm,
        };
    }

    private ReconstructSpec Resolve(ReconstructSpec spec)
    {
        var arm = Scanner.Arm;
        var halfHeight =
            (arm.Detector.Rows * arm.RowPitch / 2 + Math.Abs(arm.RowOffset)) * arm.SourceToAxis / arm.SourceToDetector;
        // Without a phantom, the volume holds all that the scan sees.
        var radius =
            arm.SourceToAxis
            * Math.Sin(
                Math.Atan((arm.Detector.Columns * arm.ColumnPitch / 2 + Math.Abs(arm.ColumnOffset)) / arm.SourceToDetector)
            );
        var bounds = Phantom is { Grid: null, Bodies: [] }
            ? new(new(-radius, -radius, -halfHeight), new(radius, radius, halfHeight))
            : Phantom.Bounds();
        double Extent(int axis)
        {
            // Along z, only as far as the cone reaches where it leaves the phantom, on an orbit that is tilted by up to 45 degrees.
            var reach = Math.Max(bounds.Max[axis] - spec.CenterMm[axis], spec.CenterMm[axis] - bounds.Min[axis]);
            double ConeReach(double across) => Math.Sqrt(2) * halfHeight * (1 + across / arm.SourceToAxis) + across;
            return 2 * (axis < 2 ? reach : Math.Min(reach, ConeReach(Math.Max(Extent(0), Extent(1)) / 2)));
        }

        var atIsocenter = arm.ColumnPitch * arm.SourceToAxis / arm.SourceToDetector;
        var fitting = spec.Voxels is { } given ? Enumerable.Range(0, 2).Max(axis => Extent(axis) / given[axis]) : 0;
        var size = spec.VoxelMm ?? [.. Enumerable.Repeat(Math.Round(Math.Max(atIsocenter, 1.02 * fitting), 4), 3)];
        var counts = spec.Voxels
            ?? [.. Enumerable.Range(0, 3).Select(axis => (int)Math.Min(1e6, Math.Ceiling(Extent(axis) / size[axis]) + 2))];
        return counts.Aggregate(1.0, (product, count) => product * count) <= Volume.MaxValues
            ? spec with
            {
                Voxels = counts,
                VoxelMm = size,
            }
            : throw root["reconstruct"]
                ["voxels"]
                .Error(
                    $"a volume of {string.Join(" x ", counts)} voxels is too large to hold in memory: "
                        + $"the limit is {Volume.MaxValues:N0} voxels. Use fewer, larger ones."
                );
    }
}
