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
/// a noiseless reconstruction.
/// </summary>
internal sealed class TaskScans
{
    private readonly IImagingChain chain;
    private readonly List<Step> scans = [];
    private readonly List<Step> reconstructions = [];

    public TaskScans(StudyContext study, IImagingChain chain)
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

        Noiseless = Simulate(repeat: null);
        Plain = Planned(Reconstruction(Noiseless, Noiseless.Projections).Perturbed(pull: null));
    }

    public SimulatedScan Noiseless { get; }

    /// <summary>The reconstruction of that scan.</summary>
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

    public SimulatedScan Simulate(int? repeat)
    {
        var scan = chain.Simulate(repeat);
        scans.Add(scan.Projections.Producer);
        return scan;
    }

    public StoredArray Reconstruct(SimulatedScan scan) => Planned(Reconstruction(scan, scan.Projections)).Volume;

    /// <summary>The noiseless reconstruction under a pull.</summary>
    public ReconstructionStep Pulled(StoredArray pull) => Planned(Plain.Perturbed(pull));

    /// <summary>The image of something that is added to the phantom, in a window and times a factor.</summary>
    public ResponseStep Response(ImagingTask added, Window window, double scale)
    {
        var projections = new TaskScanStep(Noiseless, chain.Acquisition, added).Projections;
        return new(Planned(Reconstruction(Noiseless, projections)).Volume, Plain.Volume, window, scale);
    }

    private ReconstructionStep Reconstruction(SimulatedScan scan, StoredArray projections) =>
        chain.Finish(scan, projections).Final.Image!.Step!;

    private ReconstructionStep Planned(ReconstructionStep step)
    {
        reconstructions.Add(step);
        return step;
    }
}
