using System.ComponentModel;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Volumes;
using CbctGrid.Pipeline.Contracts;
using CbctGrid.Pipeline.Images;
using CbctGrid.Reconstruction.Analytic;
using CbctGrid.Reconstruction.Solving;
using CbctGrid.Specs;
using CbctGrid.Steps;

namespace CbctGrid.Methods.Reconstructors;

internal sealed class FdkMethod : IReconstructor
{
    public string Name => Fdk.Kind.Name;

    public string Description => "Filtered backprojection, for a circle or a short scan.";

    public IEnumerable<ISpecAddition> Keys => [new MoreKeys<ReconstructSpec, FdkKeys>()];

    public bool Iterates => false;

    public bool Splits => true;

    public IReadOnlyList<string> Takes => ["window", "cutoff"];

    public IReadOnlyList<string> TakesAsStart => [];

    public OuterMatter OuterMatterWith(ReconstructSpec keys) => OuterMatter.Harmless;

    public ReconstructorPlan Prepare(StudyContext study) => new(Reconstruct) { StartOn = Start };

    /// <summary>The filter needs whole rows, so the data are not cropped, and the weights are told which pixels are lit.</summary>
    private static ScanImage Reconstruct(ReconstructionJob job)
    {
        var keys = job.Spec.Keys<FdkKeys>();
        var usual = job.SettingsFor(Fdk.Kind);
        return job.Solve(
            usual with
            {
                Window = keys.Window ?? usual.Window,
                Cutoff = keys.Cutoff ?? usual.Cutoff,
                Lit = LitOf(job),
            }
        );
    }

    /// <summary>The Hann window keeps out noise that the iterations would be slow to remove.</summary>
    private static StoredArray Start(ReconstructionJob job, VoxelGrid grid)
    {
        var budget = job.SettingsFor(Fdk.Kind).MemoryBudgetBytes;
        return (job with { Grid = grid })
            .Solve(
                new()
                {
                    Method = Fdk.Kind,
                    Window = RampWindow.Hann,
                    MemoryBudgetBytes = budget,
                    Lit = LitOf(job),
                }
            )
            .Volume;
    }

    private static IReadOnlyList<PixelWindow>? LitOf(ReconstructionJob job) =>
        job.Data.Field.IsWhole() ? null : job.Data.Field.Windows;
}

/// <summary>What the method adds to <c>reconstruct</c>.</summary>
internal sealed record FdkKeys
{
    [Description("The window on the ramp filter of fdk. Default: ram-lak.")]
    public RampWindow? Window { get; init; }

    [
        Description("Where that window ends, as a share of the detector's Nyquist frequency. Default: 1."),
        Limits(0, 1, AboveMin = true)
    ]
    public double? Cutoff { get; init; }
}
