using System.ComponentModel;
using CbctGrid.Learning.Models;
using CbctGrid.Methods.Networks;
using CbctGrid.Pipeline.Contracts;
using CbctGrid.Pipeline.Images;
using CbctGrid.Pipeline.Scans;
using CbctGrid.Reconstruction.Analytic;
using CbctGrid.Specs;

namespace CbctGrid.Methods.Reconstructors;

internal sealed class DeconvolutionUnetMethod : IReconstructor
{
    public const string Word = "deconvolution-unet";

    public string Name => Word;

    public string Description => "The method deconvolution, and then a network that removes its flaws.";

    public IEnumerable<ISpecAddition> Keys => [new MoreKeys<ReconstructSpec, UnetKeys>()];

    public bool Iterates => false;

    public IReadOnlyList<string> Takes => ["regularizer", "lambda", "model"];

    public OuterMatter OuterMatterWith(ReconstructSpec keys) => OuterMatter.Neglected;

    public void Check(WrittenStudy study)
    {
        if (study.Spec.Reconstruct!.WaterPerMm is null && !study.Spec.Scanner.HasBeam())
            throw study
                .Root["reconstruct"]["water_per_mm"]
                .Error("the network works in HU, and needs water's attenuation. Give it, or the beam.");
    }

    public ReconstructorPlan Prepare(StudyContext study)
    {
        var keys = study.Spec.Reconstruct!;
        var place = study.Root["reconstruct"];
        var unet = new TrainedModel(keys.Keys<UnetKeys>().Model, study.Setup.Inputs, place["model"], RecipeKind.Deconvolution);
        var (regularizer, lambda) = TrainedWith(unet.Card, keys.Keys<DeconvolutionKeys>(), place);
        return new(job =>
        {
            var plain = DeconvolutionMethod.Deconvolve(job, regularizer, lambda);
            unet.Check(job.Acquisition, job.Grid);
            return unet.Improve(plain with { WaterPerMm = keys.WaterPerMm });
        });
    }

    /// <summary>A network has learnt the flaws of one regulariser, which its card names as its variant.</summary>
    private static (Regularizer Kind, double Lambda) TrainedWith(ModelCard card, DeconvolutionKeys keys, YamlLocation place)
    {
        var kind = Enum.TryParse<Regularizer>(card.Variant, ignoreCase: true, out var named) ? named : default;
        var lambda = card.Conditions.GetValueOrDefault("lambda");
        if ((keys.Regularizer ?? kind) != kind || (keys.Lambda ?? lambda) != lambda)
        {
            var key = keys.Regularizer is null ? "lambda" : "regularizer";
            throw place[key]
                .Error(
                    "the network was trained with another regulariser. Remove regularizer and lambda, or train a model with them."
                );
        }

        return (kind, lambda);
    }
}

/// <summary>What the method adds to <c>reconstruct</c>.</summary>
internal sealed record UnetKeys
{
    [Description("For deconvolution-unet: a model from 'cbctgrid train deconvolution'. Default: the small one that is built in.")]
    public string? Model { get; init; }
}
