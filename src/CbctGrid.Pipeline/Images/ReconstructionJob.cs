using CbctGrid.Core.Volumes;
using CbctGrid.Pipeline.Projections;
using CbctGrid.Pipeline.Scans;
using CbctGrid.Reconstruction.Nested;
using CbctGrid.Reconstruction.Solving;
using CbctGrid.Specs;
using CbctGrid.Steps;

namespace CbctGrid.Pipeline.Images;

/// <summary>One scan that is to be reconstructed.</summary>
/// <param name="Data">Its line integrals, after the corrections that work on those.</param>
/// <param name="Acquisition">The orbit's.</param>
/// <param name="Grid">The volume.</param>
/// <param name="Spec">The study's keys, with the air scan's count filled in if the method takes it.</param>
/// <param name="Orbit">For errors that are the orbit's fault.</param>
internal sealed record ReconstructionJob(
    ScanData Data,
    Acquisition Acquisition,
    VoxelGrid Grid,
    ReconstructSpec Spec,
    YamlLocation Orbit
)
{
    /// <summary>What the beam crosses outside the volume; null if nothing, or if the method does not solve for it.</summary>
    public OuterRegion? Outer { get; init; }

    /// <summary>The image to start from, or null.</summary>
    public StoredArray? Start { get; init; }

    /// <summary>The same for the outer region.</summary>
    public StoredArray? Surroundings { get; init; }

    /// <summary>What a measure wants kept as the iterations go, or null.</summary>
    public Recording? Recording { get; init; }

    /// <summary>Null unless the method weighs by counts, and those change from view to view.</summary>
    public ViewWeighting? Weighting { get; init; }

    /// <summary>See <see cref="ReconstructionStep.KeepsUnknowns"/>.</summary>
    public bool KeepsUnknowns { get; init; }

    public ReconstructionSettings SettingsFor(SolverKind solver) => Spec.Settings(solver) with { Outer = Outer };

    /// <summary>Reconstructs with a solver, which brings progress, checkpoints and the outer region.</summary>
    public ScanImage Solve(ReconstructionSettings settings)
    {
        var step = new ReconstructionStep(Data.Projections, Data.Scan, Grid, settings, Start)
        {
            Surroundings = Surroundings,
            Recording = Recording,
            KeepsUnknowns = KeepsUnknowns,
            Weighting = settings.Method.Objective == PenalizedObjective.Likelihood ? Weighting : null,
        };
        Orbit.Guard(step.Checked);
        return new(step.Volume, Data.Spectrum, step);
    }
}
