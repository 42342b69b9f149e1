using CbctGrid.Core.Volumes;
using CbctGrid.Pipeline.Contracts;
using CbctGrid.Pipeline.Images;
using CbctGrid.Pipeline.Projections;
using CbctGrid.Pipeline.Scans;
using CbctGrid.Reconstruction.Nested;
using CbctGrid.Specs;
using CbctGrid.Steps;

namespace CbctGrid.Pipeline.Planners;

/// <summary>Gives each scan to the study's reconstruction method, with its outer region and its starting image.</summary>
internal sealed class ReconstructionPlanner
{
    private readonly StudyContext study;
    private readonly ReconstructSpec keys;
    private readonly VoxelGrid grid;
    private readonly Recording? recording;
    private readonly ReconstructorPlan method;
    private readonly Func<ReconstructionJob, VoxelGrid, StoredArray?>? startOn;

    /// <param name="study">One that has a volume.</param>
    /// <param name="recording">What a measure wants kept as the iterations go, or null.</param>
    public ReconstructionPlanner(StudyContext study, Recording? recording)
    {
        this.study = study;
        this.recording = recording;
        keys = study.Spec.Reconstruct!;
        grid = study.Grid!.Value;
        method = study.Methods.Reconstructor!.Prepare(study);
        startOn = study.Methods.Start?.Prepare(study).StartOn;
        if (keys.StartFile is { } file)
        {
            var image = ImportStart(file);
            startOn = (_, on) => new InputStep(image, on).Array;
        }
    }

    /// <summary>All that the study says may hold matter.</summary>
    public VoxelGrid Reach => method.Reach ?? grid;

    /// <summary>The method's name if it corrects an artefact by itself, so that a scan is also measured before it; else null.</summary>
    public string? OwnStage => method.Baseline is null ? null : study.Methods.Reconstructor!.Name;

    public ScanImage Plan(ScanData data, Acquisition acquisition, YamlLocation orbit) =>
        method.Reconstruct(JobFor(data, acquisition, orbit));

    /// <summary>The same without any correction that is the method's own.</summary>
    public ScanImage Baseline(ScanData data, Acquisition acquisition, YamlLocation orbit) =>
        (method.Baseline ?? method.Reconstruct)(JobFor(data, acquisition, orbit));

    private InputVolume ImportStart(string file)
    {
        var place = study.Root["reconstruct"]["start_file"];
        var image = study.Setup.Inputs.ImportImage(place, file);
        if (!grid.Bounds().Contains(image.Grid.Center()) && !image.Grid.Bounds().Contains(grid.Center()))
            throw place.Error("the starting image lies elsewhere than the volume. Its origin counts: 'cbctgrid info' shows it.");
        return image;
    }

    private ReconstructionJob JobFor(ScanData data, Acquisition acquisition, YamlLocation orbit)
    {
        var splits = study.Methods is { Reconstructor.Splits: true, Start: null or { Splits: true } } && study.Spec.Tasks is [];
        if (data.Scan.Rays > Volume.MaxValues && !splits)
        {
            throw orbit.Error(
                $"the scan is too large to hold in memory: it has {data.Scan.Rays:N0} pixels in all, and this reconstruction takes "
                    + $"{Volume.MaxValues:N0}. Bin the detector or use fewer views. Without tasks, {SplitReconstruction.Methods} take any number."
            );
        }

        var plain = new ReconstructionJob(data, acquisition, grid, study.ReconstructFor(acquisition), orbit);
        var outer = OuterFor(data, acquisition);
        return plain with
        {
            Outer = outer,
            Weighting = study.WeightingFor(acquisition),
            Start = startOn?.Invoke(plain, grid),
            Surroundings = outer is null ? null : startOn?.Invoke(plain, new NestedGrid(grid, outer).Coarse),
            Recording = recording,
            KeepsUnknowns = study.Spec.Tasks is not [],
        };
    }

    /// <summary>The outer region that a scan needs, or null. It warns if the scan needs one and cannot have it.</summary>
    private OuterRegion? OuterFor(ScanData data, Acquisition acquisition)
    {
        var handling = study.Methods.Reconstructor!.OuterMatterWith(keys);
        if (handling is OuterMatter.Harmless or OuterMatter.Modelled)
            return null;
        var measured = data.Field.IsWhole() ? data.Scan : data.Field.Cropped(1);
        var outer = VolumeDefaults.Outer(grid, keys.OuterVoxelMm ?? 0, acquisition, measured);
        if (outer is null || outer.VoxelMm > 0)
            return outer;

        if (acquisition.Phantom.Patient.Bounds is not null)
        {
            var fix =
                handling == OuterMatter.Nested ? "Remove 'outer_voxel_mm: 0'." : "Raise voxels, or use an iterative method.";
            study
                .Root["reconstruct"]
                .Warn(
                    $"the beam crosses the phantom outside the volume. This truncation crowds that matter into the volume, and biases it. {fix}"
                );
        }

        return null;
    }
}
