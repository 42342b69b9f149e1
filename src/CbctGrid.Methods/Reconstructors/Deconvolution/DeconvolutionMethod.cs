using System.ComponentModel;
using CbctGrid.Pipeline.Contracts;
using CbctGrid.Pipeline.Images;
using CbctGrid.Reconstruction.Analytic;
using CbctGrid.Specs;
using CbctGrid.Steps;

namespace CbctGrid.Methods.Reconstructors;

internal sealed class DeconvolutionMethod : IReconstructor
{
    public const string Word = "deconvolution";

    public string Name => Word;

    public string Description => "Backprojects, and divides by the orbit's own response. It takes any orbit.";

    public IEnumerable<ISpecAddition> Keys => [new MoreKeys<ReconstructSpec, DeconvolutionKeys>()];

    public bool Iterates => false;

    public IReadOnlyList<string> Takes => ["regularizer", "lambda"];

    public OuterMatter OuterMatterWith(ReconstructSpec keys) => OuterMatter.Neglected;

    public ReconstructorPlan Prepare(StudyContext study)
    {
        var keys = study.Spec.Reconstruct!.Keys<DeconvolutionKeys>();
        var regularizer = keys.Regularizer ?? default;
        return new(job => Deconvolve(job, regularizer, keys.Lambda ?? DeconvolutionStep.DefaultLambda(regularizer)));
    }

    public static ScanImage Deconvolve(ReconstructionJob job, Regularizer regularizer, double lambda)
    {
        var response = job.Orbit.Guard(() => new SystemResponseStep(job.Grid, job.Data.Scan, regularizer, lambda));
        return new(
            StoredArray.Of(new DeconvolutionStep(job.Data.Projections, job.Grid, response), job.Grid),
            job.Data.Spectrum,
            Step: null
        );
    }
}

/// <summary>What both methods of deconvolution add to <c>reconstruct</c>.</summary>
internal sealed record DeconvolutionKeys
{
    [Description("For the deconvolution methods: what is done where the system response is weak. Default: rescale.")]
    public Regularizer? Regularizer { get; init; }

    [Description("What counts as weak, in units of the mean response. Default: 3, or 1 for quadratic."), Limits(1e-6, 1e3)]
    public double? Lambda { get; init; }
}
