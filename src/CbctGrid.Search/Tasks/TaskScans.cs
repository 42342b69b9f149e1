using CbctGrid.Core.Geometry;
using CbctGrid.Methods.Reconstructors;
using CbctGrid.Pipeline.Contracts;
using CbctGrid.Pipeline.Images;
using CbctGrid.Pipeline.Projections;
using CbctGrid.Planning.Tasks;
using CbctGrid.Specs;
using CbctGrid.Steps;

namespace CbctGrid.Search.Tasks;

/// <summary>
/// One orbit's further scans and reconstructions for a measure at the tasks. The image of a task is the difference that it makes to
/// a reconstruction.
/// </summary>
internal sealed class TaskScans
{
    /// <summary>Rays that pass the volume by more than this many voxels hardly touch its noise.</summary>
    private const int MarginVoxels = 8;

    private readonly IImagingChain chain;
    private readonly List<Step> scans = [];
    private readonly List<Step> reconstructions = [];

    /// <summary>The scan that tasks are added to.</summary>
    private readonly SimulatedScan background;

    /// <summary>See <see cref="TaskFilter"/>.</summary>
    private readonly StoredArray? noiseless;

    /// <summary>The pixels that further scans keep; null for all.</summary>
    private readonly PixelWindow? window;

    /// <param name="study">The study.</param>
    /// <param name="chain">The orbit's.</param>
    /// <param name="isLinear">
    /// Whether noise drops out of a difference. The orbit's own scan then serves in place of a noiseless one, and further scans need
    /// differ from it only behind the volume.
    /// </param>
    public TaskScans(StudyContext study, IImagingChain chain, bool isLinear)
    {
        this.chain = chain;

        // Scans are subtracted, and their noise is followed ray by ray, which holds for a plain reconstruction only.
        var isPlain = chain.Own is { Stages.Count: 1, Final.Image: { Density: null, Step: not null } };
        if (!isPlain || study.Spec.Lesions.Length > 0 || !chain.Own.Raw.Data.Field.IsWhole())
        {
            throw chain.Orbit.Error(
                "detectability and point-response go with neither corrections, lesions, a narrow field nor the methods "
                    + "polychromatic and deconvolution. Measure observer instead."
            );
        }

        if (isLinear)
        {
            var grid = study.Grid!.Value;
            background = chain.Own.Scan;
            noiseless = ChargeReadout.Before(chain.Simulate(repeat: null).Projections);
            Plain = chain.Own.Final.Image!.Step!;
            window = ScanPatch.WindowFor(grid.Bounds().Grown(MarginVoxels * grid.Spacing()), chain.Acquisition.Scan, background);
        }
        else
        {
            background = chain.Simulate(repeat: null);
            scans.Add(background.Projections.Producer);
            Plain = Planned(Reconstruction(background.Projections).Perturbed(pull: null));
        }
    }

    /// <summary>The reconstruction without any task.</summary>
    public ReconstructionStep Plain { get; }

    /// <summary>All that has been asked for: the scans, and then the reconstructions.</summary>
    public IReadOnlyList<IReadOnlyList<Step>> Stages => [scans, reconstructions];

    /// <summary>The study's tasks, once it is known that scans can be subtracted.</summary>
    public static TaskPlanner Check(IMeasure measure, StudyContext study, YamlLocation place)
    {
        var tasks = TaskPlanner.Of(study) ?? throw place.Error($"{measure.Name} is measured at the study's tasks. Add 'tasks'.");
        if (study.Methods.AnalogEngine is { } analog)
            throw study
                .Root["simulate"]["engine"]
                .Error($"tasks are measured against noiseless scans, which {analog.Name} cannot give. Use hybrid.");
        var keys = study.Spec.Reconstruct!;
        if (study.Methods.Reconstructor is TotalVariationMethod && keys.Beta is null)
            throw study.Root["reconstruct"].Error("tasks are measured by subtracting scans, which must share one beta. Give it.");
        if (keys is { Tolerance: > 0 } or { TargetResidual: > 0 })
            throw study
                .Root["reconstruct"]
                .Error("tasks are measured by subtracting scans, which must run equally long. Stop by iterations alone.");
        return tasks;
    }

    /// <summary>The orbit's scan with other noise.</summary>
    public ScanPatch Repeat(int repeat)
    {
        var kept = Kept(chain.Simulate(repeat).Projections);
        scans.Add(kept.Values.Producer);
        return kept;
    }

    public StoredArray Reconstruct(ScanPatch scan) =>
        Planned(window is null ? Reconstruction(scan.Values) : Plain.Patched(scan)).Volume;

    /// <summary>The plain reconstruction under a pull.</summary>
    public ReconstructionStep Pulled(StoredArray pull) => Planned(Plain.Perturbed(pull));

    /// <summary>The image of something that is added to the phantom, in a box of voxels and times a factor.</summary>
    public ResponseStep Response(ImagingTask added, Window box, double scale) =>
        new(Reconstruct(Kept(new TaskFilter(background, chain.Acquisition, added, noiseless).Result)), Plain.Volume, box, scale);

    private ScanPatch Kept(StoredArray stack) => ScanPatch.Of(stack, chain.Acquisition.Scan, window);

    private ReconstructionStep Reconstruction(StoredArray projections) =>
        chain.Finish(background, projections).Final.Image!.Step!;

    private ReconstructionStep Planned(ReconstructionStep step)
    {
        reconstructions.Add(step);
        return step;
    }
}
