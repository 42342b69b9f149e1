using CbctGrid.Core.Volumes;
using CbctGrid.Pipeline.Contracts;
using CbctGrid.Pipeline.Images;
using CbctGrid.Pipeline.Projections;
using CbctGrid.Planning.Tasks;
using CbctGrid.Reconstruction.Iterative;
using CbctGrid.Steps;

namespace CbctGrid.Search.Tasks;

/// <summary>Makes the steps that measure each task's d': by linearity from a few scans, or else from many reconstructions.</summary>
internal sealed class DetectabilityPlanner
{
    /// <summary>A task's image has died down this many voxels from its surface.</summary>
    private const int MarginVoxels = 4;

    private readonly StudyContext study;
    private readonly IReadOnlyList<NamedTask> tasks;
    private readonly VoxelGrid grid;
    private readonly bool byLinearity;
    private readonly int repeats;
    private readonly int shiftVoxels;

    public DetectabilityPlanner(StudyContext study, TaskPlanner planner)
    {
        this.study = study;
        tasks = planner.Tasks;
        grid = study.Grid!.Value;
        if (study.Spec.Simulate.Noise is false)
            throw study.Root["simulate"]["noise"].Error("detectability is measured in noisy scans. Remove this key.");

        var keys = study.Spec.Measurement.Keys<DetectabilityKeys>();
        var isLinear = planner.IsQuadraticLikelihood && study.Spec.Reconstruct is { NonNegative: false, StartFrom: null };
        byLinearity = keys.DetectabilityFrom is { } source ? source == DetectabilitySource.Projections : isLinear;
        if (byLinearity && !isLinear)
        {
            var key = study.Root["measurement"]["detectability_from"];
            throw key.Error(
                "projections needs penalized-likelihood with 'penalty: quadratic', and neither non_negative nor start_from. Use volumes."
            );
        }

        repeats = keys.Repeats ?? (byLinearity ? 3 : 30);
        shiftVoxels = byLinearity ? 0 : keys.ShiftVoxels;
        planner.CheckInVolume(marginVoxels: shiftVoxels + 1);
    }

    public Measurement Plan(IImagingChain chain)
    {
        var work = new TaskScans(study, chain, byLinearity);
        var own = chain.Own.Final.Image!.Volume;
        var others = Enumerable.Range(1, repeats - 1).Select(work.Repeat).ToArray();

        // Linearity needs only the two volumes that check it.
        StoredArray[] volumes = [own, .. others.Take(byLinearity ? 1 : repeats).Select(work.Reconstruct)];
        var signals = tasks.Select(each => work.Response(each.Task, WindowOf(each.Task), scale: 1)).ToArray();
        var indices = Array.ConvertAll(signals, IndexStep (signal) =>
            byLinearity ? ByLinearity(signal, work, chain, others, volumes) : new RepeatedIndexStep(signal, volumes, shiftVoxels)
        );

        var withTasks = new TaskVolumeStep(own, signals);
        return new(new DetectabilityStep([.. tasks.Zip(indices)], own))
        {
            Stages = work.Stages,
            Afterwards = [withTasks],
            Arrays = [("volume_with_tasks", withTasks.Volume)],
        };
    }

    private Window WindowOf(ImagingTask task) =>
        Window.Round(task.Template.Grid.Bounds(), grid, MarginVoxels, inset: shiftVoxels);

    private LinearIndexStep ByLinearity(
        ResponseStep signal,
        TaskScans work,
        IImagingChain chain,
        ScanPatch[] others,
        StoredArray[] pair
    )
    {
        var acquisition = chain.Acquisition;
        var own = chain.Own.Scan.Projections;
        var settings = study.ReconstructFor(acquisition).Settings(PenalizedSolver.Likelihood);
        var pull = new PullStep(signal, grid, own, acquisition.Scan, settings, work.Plain.Weighting);
        return new(pull, work.Pulled(pull.Volume), work.Plain, pair, settings.PhotonsPerPixel, acquisition, own, others);
    }
}
