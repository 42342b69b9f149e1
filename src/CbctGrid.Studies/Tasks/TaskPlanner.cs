using CbctGrid.Core.Geometry;
using CbctGrid.Core.Materials;
using CbctGrid.Core.Orbits;
using CbctGrid.Core.Phantoms;
using CbctGrid.Core.Volumes;
using CbctGrid.Planning.Tasks;
using CbctGrid.Reconstruction;
using CbctGrid.Studies.Inputs;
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
/// <param name="Arrays">The point responses, by file name.</param>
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
    private readonly VoxelGrid grid;
    private readonly Place place;
    private readonly double mildBeta;
    private readonly bool byLinearity;

    /// <param name="spec">With its defaults filled in, and at least one task.</param>
    /// <param name="arm">The study's.</param>
    /// <param name="scan">Any scan with that arm.</param>
    /// <param name="grid">Of the reconstruction.</param>
    /// <param name="settings">Of the reconstruction.</param>
    /// <param name="inputs">For templates.</param>
    /// <param name="root">Of the study.</param>
    public TaskPlanner(
        StudySpec spec,
        CArm arm,
        Acquisition scan,
        VoxelGrid grid,
        ReconstructionSettings settings,
        IStudyInputs inputs,
        Place root
    )
    {
        (this.spec, this.grid, place) = (spec, grid, root["tasks"]);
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
        var (phantom, spectrum, water) = (
            scan.Phantom,
            scan.DetectedSpectrum(),
            scan.EffectiveSpectrum().Mean(MaterialLibrary.Water.Attenuation)
        );
        var size = phantom.Bounds().Max - phantom.Bounds().Min;
        var depth = Math.Min(Math.Min(size.X, size.Y), 400);
        var tasks = spec
            .Tasks.Select(
                (task, index) =>
                    new NamedTask(
                        task.Name,
                        Checked(task.Build(task.ContrastHu / 1000 * water, inputs, place[index]), phantom, place[index])
                    )
            )
            .ToArray();

        // A beta that followed each scan's own counts would differ between orbits, and between the scans that are subtracted.
        var counts = settings.PhotonsPerPixel * Math.Exp(-depth * spectrum.EffectiveAttenuation(MaterialLibrary.Water, depth));
        var pixelArea = arm.ColumnPitch * arm.RowPitch * Math.Pow(arm.SourceToAxis / arm.SourceToDetector, 2);
        var views = spec.Search?.Families[0].Views ?? spec.Orbits.OfType<FamilySpec>().FirstOrDefault()?.Views ?? 200;
        mildBeta = Reconstruction.Iterative.Penalty.MildBeta(grid, views * counts / pixelArea);
        var beta = settings is { Method: ReconstructionMethod.PenalizedLikelihood, Beta: { } given } ? given : mildBeta;
        var width = Math.Max(grid.Nx * grid.Spacing().X, grid.Ny * grid.Spacing().Y);
        Tasks = new(tasks, new(arm, scan.Beam, scan.Detector, grid.Spacing(), width, beta, settings.PhotonsPerPixel));
    }

    public TaskSet Tasks { get; }

    private bool MeasuresNoise => spec.Measure.Contains(MeasureKind.Detectability);

    private bool MeasuresPoints => spec.Measure.Contains(MeasureKind.PointResponse);

    private int Reach => MeasuresNoise && !byLinearity ? spec.Measurement.ShiftVoxels : 0;

    /// <summary>A helix sees a place only while it passes, so only the views whose rows hold the task count.</summary>
    public void CheckSeen(ScanGeometry scan, string orbit)
    {
        foreach (var (index, (name, task)) in Tasks.Tasks.Index())
        {
            var level = scan.Views.Count(view =>
                Math.Abs(2 * view.Project(scan.Detector, task.Center).Row + 1 - scan.Detector.Rows) <= scan.Detector.Rows
            );
            var seeing = scan.Views.Count(view => Predictor.Sees(Tasks.Chain, view, task.Center));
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
        var plain = Planned(reconstruct(noiseless.Projections));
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
            IndexStep Index(ResponseStep signal) =>
                byLinearity
                    ? new LinearIndexStep(
                        signal,
                        Planned(reconstruct(noiseless.Projections).PulledBy(new PullStep(signal, grid, mildBeta).Volume)),
                        plain,
                        noisy,
                        Tasks.Chain.PhotonsPerPixel / mildBeta,
                        acquisition,
                        scans
                    )
                    : new RepeatedIndexStep(signal, noisy, Reach);
            work.Measures[MeasureKind.Detectability] = new DetectabilityStep(
                [
                    .. Tasks.Tasks.Select(each =>
                        (
                            each,
                            Index(Response(each.Task, Window.Round(each.Task.Template.Grid.Bounds(), grid, TaskMargin, Reach), 1))
                        )
                    ),
                ],
                volumes[0]
            );
        }

        if (MeasuresPoints)
        {
            var points = Tasks
                .Tasks.Select(each =>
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

    private ImagingTask Checked(ImagingTask task, PhantomStep phantom, Place at)
    {
        if (Array.TrueForAll(task.Template.Values, value => value == 0))
            throw at.Error("this task has no contrast. Give contrast_hu, and a shape or template that is not empty.");
        if (
            phantom.Grid?.Bounds().Contains(task.Center) is not true
            && !phantom.Bodies.Any(body => body.Label != TableSpec.Label && body.Shape.Contains(task.Center))
        )
            throw at["center_mm"].Error("the task is outside the phantom. Positions are in mm from the isocentre.");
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
