using CbctGrid.Core.Geometry;
using CbctGrid.Core.Materials;
using CbctGrid.Core.Phantoms;
using CbctGrid.Core.Volumes;
using CbctGrid.Planning.Tasks;
using CbctGrid.Reconstruction.Solving;
using CbctGrid.Studies.Measures;
using CbctGrid.Studies.MonteCarlo;
using CbctGrid.Studies.Plans;
using CbctGrid.Studies.Specs;
using CbctGrid.Studies.Steps;
using CbctGrid.Studies.Yaml;

namespace CbctGrid.Studies.Tasks;

/// <summary>What measuring the tasks adds to one orbit.</summary>
/// <param name="Scans">The further scans.</param>
/// <param name="Reconstructions">Of those, and of the scans with a task added.</param>
/// <param name="Measures">By what they measure.</param>
/// <param name="Arrays">The volume with the tasks in it and the point responses, by file name.</param>
internal sealed record TaskWork(
    List<Step> Scans,
    List<Step> Reconstructions,
    Dictionary<MeasureKind, MeasureStep> Measures,
    List<(string Name, StoredArray Array)> Arrays
);

/// <summary>Checks a study's tasks, and makes the steps that predict and measure them.</summary>
internal sealed class TaskPlanner
{
    /// <summary>A task's image has died down this many voxels from its surface; a point's has longer tails.</summary>
    private const int TaskMargin = 4,
        PointMargin = 10;

    /// <summary>The point adds this to one voxel, in 1/mm: little enough for any method to answer linearly.</summary>
    private const double PointContrast = 0.002,
        PointsAcrossVoxel = 4;

    private readonly StudySpec spec;
    private readonly ReconstructionPlanner reconstruction;
    private readonly NamedTask[] tasks;
    private readonly VoxelGrid grid;
    private readonly Place place;

    private readonly bool byLinearity;

    /// <param name="spec">With its defaults filled in, and at least one task.</param>
    /// <param name="setup">For templates and the frames.</param>
    /// <param name="scans">The study's orbits, or ones like them.</param>
    /// <param name="reconstruction">The study's, before its beta is chosen.</param>
    /// <param name="root">Of the study.</param>
    public TaskPlanner(
        StudySpec spec,
        Setup setup,
        IReadOnlyList<Acquisition> scans,
        ReconstructionPlanner reconstruction,
        Place root
    )
    {
        this.spec = spec;
        this.reconstruction = reconstruction;
        grid = reconstruction.Grid;
        place = root["tasks"];
        var scan = scans[0];
        var settings = reconstruction.SettingsFor(scan);
        CheckSettings(scan, settings, root);
        var isLinear =
            settings is { Method: ReconstructionMethod.PenalizedLikelihood, Penalty: PenaltyKind.Quadratic, NonNegative: false }
            && spec.Reconstruct!.StartFrom is null;
        byLinearity = spec.Measurement.DetectabilityFrom is { } source ? source == DetectabilitySource.Projections : isLinear;
        if (byLinearity && !isLinear)
        {
            throw root["measurement"]
                ["detectability_from"]
                .Error(
                    "projections needs penalized-likelihood with 'penalty: quadratic', and neither non_negative nor start_from. Use volumes."
                );
        }

        StudyPlanner.CheckNames(spec.Tasks.Select(task => task.Name), place, "task");
        var water = scans.Average(each => each.Water());
        tasks =
        [
            .. spec.Tasks.Select(
                (task, index) =>
                    new NamedTask(
                        task.Name,
                        Checked(
                            task.Build(task.ContrastHu / 1000 * Math.Round(water, 12), setup.Inputs, place[index]),
                            scan.Phantom,
                            setup.Points,
                            place[index]
                        )
                    )
            ),
        ];

        // A beta that followed each scan's own counts would differ between orbits, and between the scans that are subtracted.
        var mildBeta = Penalty.MildBeta(grid, scans.Max(CountsPerArea));
        Beta = settings is { Method: ReconstructionMethod.PenalizedLikelihood, Beta: { } given } ? given : mildBeta;
    }

    /// <summary>The penalty's weight, which all orbits share.</summary>
    public double Beta { get; }

    public IReadOnlyList<NamedTask> Tasks => tasks;

    private bool MeasuresNoise => spec.Measure.Contains(MeasureKind.Detectability);

    private bool MeasuresPoints => spec.Measure.Contains(MeasureKind.PointResponse);

    private int Reach => MeasuresNoise && !byLinearity ? spec.Measurement.ShiftVoxels : 0;

    /// <summary>The tasks as one scan's own distances, pixels and counts show them.</summary>
    public TaskSet For(Acquisition scan)
    {
        var solved =
            spec.Reconstruct!.OuterVoxelMm > 0
                ? Bounds.Union([grid.Bounds(), scan.Phantom.MatterBounds()])!.Value
                : grid.Bounds();
        var along = scan.Frame.NearestAxis();
        var width = Math.Max(solved.Size()[(along + 1) % 3], solved.Size()[(along + 2) % 3]);
        var counts = reconstruction.SettingsFor(scan).PhotonsPerPixel;
        return new(tasks, new(scan.Frame.ArmOf(scan.Scan), scan.Beam, scan.Detector, grid.Spacing(), width, Beta, counts));
    }

    /// <summary>A helix sees a place only while it passes, so only the views that are level with the task count.</summary>
    public void CheckSeen(Acquisition acquisition, string orbit)
    {
        var scan = acquisition.Scan;
        var chain = For(acquisition).Chain;
        foreach (var (index, (name, task)) in tasks.Index())
        {
            bool IsLevel(View view)
            {
                var (column, row, _) = view.Project(scan.Detector, task.Center);
                var (at, count) = acquisition.Frame.ColumnsRunAcross(view)
                    ? (row, scan.Detector.Rows)
                    : (column, scan.Detector.Columns);
                return Math.Abs(2 * at + 1 - count) <= count;
            }

            var level = scan.Views.Count(IsLevel);
            var seeing = scan.Views.Count(view => Predictor.Sees(chain, view, task.Center));
            if (seeing == 0 || 2 * seeing < level)
            {
                throw place[index]
                    ["center_mm"]
                    .Error(
                        $"'{name}' is outside the field of view: {seeing} of the {scan.Views.Count} views "
                            + $"of {orbit} see it. Move the phantom and the task toward the isocentre."
                    );
            }
        }
    }

    /// <param name="acquisition">The orbit's scan.</param>
    /// <param name="volumes">The reconstructions of the first repeats, which are planned already.</param>
    /// <param name="simulate">A repeat of the scan, or for null a noiseless one.</param>
    /// <param name="reconstruct">By the study's method.</param>
    public TaskWork Plan(
        Acquisition acquisition,
        IReadOnlyList<StoredArray> volumes,
        Func<int?, SimulatedScan> simulate,
        Func<StoredArray, ReconstructionStep> reconstruct
    )
    {
        var work = new TaskWork([], [], [], []);
        if (!MeasuresNoise && !MeasuresPoints)
            return work;
        StoredArray Planned(ReconstructionStep step)
        {
            work.Reconstructions.Add(step);
            return step.Volume;
        }

        SimulatedScan Scanned(int? repeat)
        {
            var scan = simulate(repeat);
            work.Scans.Add(scan.Projections.Producer);
            return scan;
        }

        var noiseless = Scanned(null);
        var unpulled = reconstruct(noiseless.Projections).Perturbed(null);
        var plain = Planned(unpulled);
        ResponseStep Response(ImagingTask task, Window window, double scale) =>
            new(Planned(reconstruct(new TaskScanStep(noiseless, acquisition, task).Projections)), plain, window, scale);
        if (MeasuresNoise)
        {
            var scans = Enumerable
                .Range(0, spec.Measurement.Repeats ?? (byLinearity ? 3 : 30))
                .Select(repeat => (repeat < volumes.Count ? simulate(repeat) : Scanned(repeat)).Projections)
                .ToArray();
            StoredArray[] noisy =
            [
                .. scans
                    .Take(byLinearity ? 2 : scans.Length)
                    .Select((scan, repeat) => volumes.ElementAtOrDefault(repeat) ?? Planned(reconstruct(scan))),
            ];
            IndexStep Index(ResponseStep signal)
            {
                if (!byLinearity)
                    return new RepeatedIndexStep(signal, noisy, Reach);
                var settings = reconstruction.SettingsFor(acquisition);
                var pull = new PullStep(signal, grid, noiseless.Projections, acquisition.Scan, settings);
                var pulled = unpulled.Perturbed(pull.Volume);
                Planned(pulled);
                return new LinearIndexStep(pull, pulled, unpulled, noisy, settings.PhotonsPerPixel, acquisition, scans);
            }

            var signals = Array.ConvertAll(tasks, each =>
                Response(each.Task, Window.Round(each.Task.Template.Grid.Bounds(), grid, TaskMargin, Reach), 1)
            );
            work.Measures[MeasureKind.Detectability] = new DetectabilityStep([.. tasks.Zip(signals.Select(Index))], volumes[0]);
            work.Arrays.Add(("volume_with_tasks", new TaskVolumeStep(volumes[0], signals).Volume));
        }

        if (MeasuresPoints)
        {
            var points = tasks
                .Select(each =>
                {
                    var (x, y, z) = grid.Locate(each.Task.Center);
                    var at = grid.Position(Math.Round(x), Math.Round(y), Math.Round(z));
                    var point = ImagingTask.Of(
                        Shape.Box(at, grid.Spacing() / PointsAcrossVoxel),
                        PointContrast * Math.Pow(PointsAcrossVoxel, 3)
                    );
                    return (
                        Task: each,
                        Step: Response(
                            point,
                            Window.Round(new(at, at), grid, PointMargin),
                            1 / (PointContrast * grid.Steps.Determinant())
                        )
                    );
                })
                .ToArray();
            work.Measures[MeasureKind.PointResponse] = new PointResponseStep(points);
            work.Arrays.AddRange(points.Select(point => ($"point_response_{point.Task.Name}", point.Step.Image)));
        }

        return work;
    }

    /// <summary>The counts of a whole scan in a mm^2 at the isocentre, behind the patient's depth of water.</summary>
    private double CountsPerArea(Acquisition scan)
    {
        var depth = scan.PatientDepthMm();
        var passed =
            depth > 0 ? Math.Exp(-depth * scan.DetectedSpectrum().EffectiveAttenuation(MaterialLibrary.Water, depth)) : 1;
        var counts = reconstruction.SettingsFor(scan).PhotonsPerPixel * passed;
        var sum = scan.Scan.Views.Sum(view => counts / Math.Pow(scan.Frame.PixelMm(view), 2));

        // Orbits of one C-arm differ here only by rounding, which must not decide a key.
        return Quantities.Rounded(sum, 9);
    }

    private void CheckSettings(Acquisition scan, ReconstructionSettings settings, Place root)
    {
        if (scan.PhotonsPerSteradian is null)
            throw place.Error("tasks need an exposure. Add photons_per_pixel or mas_per_view under scanner.exposure.");
        if (spec.Orbits.Any(orbit => orbit.Measured is not null))
            throw place.Error("tasks go with simulated scans. Put the measured ones in a study of their own.");
        if (MeasuresNoise && spec.Simulate.Noise is false)
            throw root["simulate"]["noise"].Error("detectability is measured in noisy scans. Remove this key.");
        if ((MeasuresNoise || MeasuresPoints) && spec.Simulate.Engine.Contains(Engine.MonteCarlo))
            throw root["simulate"]
                ["engine"]
                .Error("tasks are measured against noiseless scans, which monte-carlo cannot give. Use hybrid.");
        if ((MeasuresNoise || MeasuresPoints) && settings is { Method: ReconstructionMethod.TotalVariation, Beta: null })
            throw root["reconstruct"].Error("tasks are measured by subtracting scans, which must share one beta. Give it.");
        if ((MeasuresNoise || MeasuresPoints) && settings is not { Tolerance: 0, TargetResidual: 0 })
            throw root["reconstruct"]
                .Error("tasks are measured by subtracting scans, which must run equally long. Stop by iterations alone.");
        if (settings is not { Method: ReconstructionMethod.PenalizedLikelihood, Penalty: PenaltyKind.Quadratic })
            root["reconstruct"]
                .Warn("the predictions for tasks describe penalized-likelihood with 'penalty: quadratic', not this method.");
    }

    private ImagingTask Checked(ImagingTask task, PhantomStep phantom, PatientPoints frames, Place at)
    {
        if (Array.TrueForAll(task.Template.Values, value => value == 0))
            throw at.Error("this task has no contrast. Give contrast_hu, and a shape or template that is not empty.");
        if (!phantom.Patient.Holds(task.Center))
            throw frames.Missed("the task", task.Center, phantom.Patient, at);
        var index = grid.Locate(task.Center);
        return Enumerable.Range(0, 3).All(axis => index[axis] >= Reach + 1 && index[axis] <= grid.Size(axis) - 2 - Reach)
            ? task
            : throw at["center_mm"]
                .Error(
                    $"the task is outside the field of view of the reconstruction, or within {Reach + 1} voxels of "
                        + "its edge. Move or enlarge the volume."
                );
    }
}
