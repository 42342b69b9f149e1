using System.ComponentModel;
using CbctGrid.Pipeline.Contracts;
using CbctGrid.Pipeline.Images;
using CbctGrid.Reconstruction.Polychromatic;
using CbctGrid.Specs;

namespace CbctGrid.Methods.Reconstructors;

internal sealed class PolychromaticMethod : IReconstructor
{
    public string Name => PolychromaticSolver.Kind.Name;

    public string Description => "Penalised likelihood with the spectrum in its model, which undoes beam hardening.";

    public IEnumerable<ISpecAddition> Keys => [new MoreKeys<ReconstructSpec, PolychromaticKeys>()];

    public bool Iterates => true;

    public bool ModelsSpectrum => true;

    public IReadOnlyList<string> Takes { get; } =
    [
        .. IterativeMethod.CommonKeys,
        "polychromatic",
        "subsets",
        "non_negative",
        "relaxation",
        "penalty",
        "photons_per_pixel",
        "beta",
        "delta_per_mm",
    ];

    public OuterMatter OuterMatterWith(ReconstructSpec keys) =>
        OwnKeys(keys).OuterWidthMm is null ? OuterMatter.Nested : OuterMatter.Modelled;

    public void Check(WrittenStudy study)
    {
        var keys = study.Spec.Reconstruct!;
        var place = study.Root["reconstruct"];
        if (keys.OuterVoxelMm is not null && OwnKeys(keys).OuterWidthMm is not null)
            throw place["outer_voxel_mm"].Error("give outer_voxel_mm or polychromatic.outer_width_mm, not both.");
        study.RequireSpectrum("the method polychromatic", place["method"], broad: !OwnKeys(keys).Monochromatic);
    }

    public ReconstructorPlan Prepare(StudyContext study)
    {
        var keys = OwnKeys(study.Spec.Reconstruct!);
        var planner = new PolychromaticPlanner(keys, study);
        var plan = keys.Monochromatic
            ? new ReconstructorPlan(planner.Baseline)
            : new(planner.Reconstruct) { Baseline = planner.Baseline };
        return plan with { Reach = planner.OuterBox };
    }

    private static PolychromaticSpec OwnKeys(ReconstructSpec keys) => keys.Keys<PolychromaticKeys>().Polychromatic ?? new();
}

/// <summary>What the method adds to <c>reconstruct</c>.</summary>
internal sealed record PolychromaticKeys
{
    [Description("The materials and the model of the method polychromatic.")]
    public PolychromaticSpec? Polychromatic { get; init; }
}
