using CbctGrid.Core.Volumes;
using CbctGrid.Pipeline.Images;
using CbctGrid.Steps;

namespace CbctGrid.Pipeline.Contracts;

/// <summary>What a method does about matter that the beam crosses outside the volume.</summary>
internal enum OuterMatter
{
    /// <summary>Nothing, since that matter does not bias it.</summary>
    Harmless,

    /// <summary>Nothing, although that matter biases it. The user is warned.</summary>
    Neglected,

    /// <summary>It solves for that matter too, in coarse voxels.</summary>
    Nested,

    /// <summary>It models that matter in a way of its own, also beyond the detector's field.</summary>
    Modelled,
}

/// <summary>A way to make a volume from projections: a value of <c>reconstruct.method</c>.</summary>
internal interface IReconstructor : IMethod
{
    /// <summary>A method that does not iterate can also be a value of <c>start_from</c>.</summary>
    bool Iterates { get; }

    /// <summary>The keys of <c>reconstruct</c> that it heeds, beside those of the volume. Any other is refused.</summary>
    IReadOnlyList<string> Takes { get; }

    /// <summary>Those that it heeds when it only makes another method's starting image.</summary>
    IReadOnlyList<string> TakesAsStart => Takes;

    /// <summary>Whether it keeps a job's <see cref="Recording"/> of the image that it ends with.</summary>
    bool Records => false;

    /// <summary>Whether it can run as a <see cref="SplitReconstruction"/>, and so take a scan of any size.</summary>
    bool Splits => false;

    OuterMatter OuterMatterWith(ReconstructSpec keys);

    /// <summary>Refuses what cannot work, from the study as it was written and before any file is read.</summary>
    void Check(WrittenStudy study) { }

    /// <summary>Reads what it needs, once for all orbits.</summary>
    ReconstructorPlan Prepare(StudyContext study);
}

/// <summary>Makes a reconstruction method's steps for each scan.</summary>
internal sealed record ReconstructorPlan(Func<ReconstructionJob, ScanImage> Reconstruct)
{
    /// <summary>For a method that corrects an artefact by itself: the same without that, to be measured as "before".</summary>
    public Func<ReconstructionJob, ScanImage>? Baseline { get; init; }

    /// <summary>
    /// Another method's starting image, on the job's grid or on that of its outer region. By default it is this method's own
    /// volume, and the outer region starts empty.
    /// </summary>
    public Func<ReconstructionJob, VoxelGrid, StoredArray?> StartOn { get; init; } =
        (job, grid) => grid == job.Grid ? Reconstruct(job).Volume : null;

    /// <summary>The box that it solves for, if that is larger than the volume.</summary>
    public VoxelGrid? Reach { get; init; }
}
