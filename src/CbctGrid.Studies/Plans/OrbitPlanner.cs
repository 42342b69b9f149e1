using CbctGrid.Core.Geometry;
using CbctGrid.Core.Volumes;
using CbctGrid.Planning.Motion;
using CbctGrid.Reconstruction.Solving;
using CbctGrid.Studies.Lesions;
using CbctGrid.Studies.Measures;
using CbctGrid.Studies.MonteCarlo;
using CbctGrid.Studies.Scenes;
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
    private readonly GeometryChecks checks;
    private readonly DosePlanner dose;
    private readonly ImagingPlanner imaging;
    private readonly PatientStep? patient;

    /// <param name="spec">The setup's study, or one that differs from it in engine and measures.</param>
    /// <param name="setup">Its views.</param>
    /// <param name="beams">Those of all variants.</param>
    /// <param name="root">Of the study.</param>
    public OrbitPlanner(StudySpec spec, Setup setup, StudyBeams beams, Place root)
    {
        this.root = root;
        Scanner = setup.Scanner;
        var scene = new PhantomPlanner(setup, root);
        Phantom = scene.Plan(beams);
        patient = scene.Describe(Phantom);
        checks = new(Phantom);
        if (spec.Simulate.Noise is true && !Scanner.HasExposure && spec.Simulate.Engine is not [Engine.MonteCarlo])
            throw root["simulate"]
                ["noise"]
                .Error("noise needs an exposure. Add photons_per_pixel or mas_per_view under scanner.exposure.");
        spec.Reconstruct?.CheckKeysFit(root["reconstruct"]);
        CheckLesions(spec, setup.Points);

        Spec = spec with
        {
            Scanner = Scanner.Spec,
            Phantom = scene.Resolved(),
            Simulate = spec.Simulate with { Noise = spec.Simulate.Noise ?? Scanner.HasExposure },
            Reconstruct = spec.Reconstruct is { } given
                ? VolumeDefaults.Resolve(given, Phantom, setup.Typical, root["reconstruct"])
                : null,
        };
        if (Spec.Reconstruct is { Voxels: { } counts, VoxelMm: { } size, CenterMm: { } center })
            Grid = VoxelGrid.Centered(counts[0], counts[1], counts[2], size.ToVec3(), center.ToPoint3());
        ReconstructionPlanner? Reconstruction(Recording? recording) =>
            Grid is { } grid
                ? new(Spec.Reconstruct!, grid, Scanner, setup.Materials, setup.Inputs, root["reconstruct"])
                {
                    Recording = recording,
                }
                : null;

        if (Spec.Tasks.Length > 0)
        {
            var untuned = Reconstruction(null) ?? throw root["tasks"].Error("tasks are seen in a volume. Add 'reconstruct'.");
            Tasks = new(Spec, setup, [.. setup.Typical.Select(scan => Scanner.Acquire(Phantom, scan, Spec.Seed))], untuned, root);
            if (Spec.Reconstruct!.Method == ReconstructionMethod.PenalizedLikelihood)
                Spec = Spec with { Reconstruct = Spec.Reconstruct with { Beta = Tasks.Beta } };
        }

        var measures = new MeasurePlanner(Spec, Phantom, Grid, beams, root);
        var reconstruction = Reconstruction(measures.Recording);
        dose = new(Spec, Phantom, Scanner.HasExposure, root);
        var observer = Spec.Measure.Contains(MeasureKind.Observer)
            ? new ObserverPlanner(Spec, Phantom, Grid!.Value, measures.Region!, root["measurement"]["observer"])
            : null;
        imaging = new(
            Spec,
            new(Spec.Simulate, dose, root["simulate"]),
            new(Spec, reconstruction, setup.Materials, setup.Inputs, root["correct"]),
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
        OrbitScan orbit,
        IReadOnlyList<int> blockedViews,
        Place place,
        Acquisition? equalDoseWith = null,
        Timetable? times = null
    )
    {
        var scan = orbit.Scan;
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
        checks.Check(beam, place);

        // Truncation spoils a reconstruction, here or in another tool, but it does a dose map no harm.
        if (
            (Grid is not null || !Spec.Measure.Contains(MeasureKind.Dose))
            && !Spec.Correct.OfType<TruncationCorrectionSpec>().Any()
            && Spec.Reconstruct?.Polychromatic?.OuterWidthMm is null
        )
            checks.CheckWidth(beam, orbit.Frame, Spec.Reconstruct?.OuterVoxelMm > 0, place);
        if (Grid is not null)
            checks.CheckRoomIsClear(beam, root["room"]);

        var acquisition = Scanner.Acquire(Phantom, orbit, Spec.Seed) with { HistoriesPerJob = Spec.Simulate.HistoriesPerJob };
        if (equalDoseWith is not null)
            acquisition = acquisition with { DoseMatch = new(acquisition, equalDoseWith) };
        var runs = Array.ConvertAll(Spec.Simulate.Engine, engine =>
            imaging.Plan(engine, acquisition, orbit.Measured?.Projections, place)
        );
        var doses = dose.Plan(acquisition, [.. runs.SelectMany(run => run.Scans[0].Campaigns)]);

        MeasureStep[] foreseen =
        [
            .. new MeasureStep?[]
            {
                Tasks is null ? null : new PredictionStep(Tasks.For(acquisition), acquisition),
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
            [.. new Step?[] { patient, acquisition.DoseMatch }.OfType<Step>()],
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
            [.. runs.SelectMany(run => run.OfTasks?.Arrays ?? []).Select(array => array.Array.Producer).OfType<TaskVolumeStep>()],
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
            Conditions = new(() => Scanner.Describe(acquisition)),
            Patient = patient,
            BeyondCt = new(() => FractionBeyondCt(beam)),
            OtherEngines = steps[1..],
            Times = times,
            WaterPerMm = runs[0].WaterPerMm,
        };
    }

    private double FractionBeyondCt(ScanGeometry beam)
    {
        if (Phantom.Voxels is not FileSource file)
            return 0;

        // Dose comes from the whole beam, and the score of a task only from the rays through it.
        Point3[] targets = [.. Spec.Tasks.Select(task => task.CenterMm.ToPoint3())];
        return Continuation.FractionBeyond(file.Anatomy, file.Placement.Survey.Ends, beam, targets);
    }

    private void CheckLesions(StudySpec spec, PatientPoints frames)
    {
        foreach (var (index, lesion) in spec.Lesions.Index())
        {
            if (Phantom.Patient.Bounds is not null && !Phantom.Patient.Holds(lesion.CenterMm.ToPoint3()))
                throw frames.Missed("the lesion", lesion.CenterMm.ToPoint3(), Phantom.Patient, root["lesions"][index]);
        }
    }
}
