using CbctGrid.Learning.Models;
using CbctGrid.Learning.Training;
using CbctGrid.Methods.Reconstructors;
using CbctGrid.Pipeline.Images;
using CbctGrid.Pipeline.Keys;
using CbctGrid.Quality.Images;
using CbctGrid.Reconstruction.Analytic;
using CbctGrid.Reconstruction.Iterative;
using CbctGrid.Specs;

namespace CbctGrid.Recipes;

/// <summary>A 3D U-Net that takes out what deconvolution gets wrong (Russ, 2022).</summary>
internal sealed class DeconvolutionRecipe(RecipeFile file) : Recipe(file)
{
    private static readonly Scaling Scaling = new(0, 1 / 300.0);
    private static readonly string[] Names = ["deconvolution", "deconvolution and U-Net", "SART, 4 passes"];

    protected override string[] Variants => [SpecFormat.NameOf(Regularizer)];

    private DeconvolutionKeys Keys => Spec.Study.Reconstruct!.Keys<DeconvolutionKeys>();

    private Regularizer Regularizer => Keys.Regularizer ?? default;

    public override StudySpec[] DataOf(int phantom) => [By(phantom, method => method with { Method = DeconvolutionMethod.Word })];

    public override Block Sample(Outcome[] outcomes) =>
        Stacked(
            outcomes[0]["truth"].Grid,
            outcomes[0].Hu("volume").Values.Select(Scaling.In),
            outcomes[0].Hu("truth").Values.Select(Scaling.In)
        );

    public override StudySpec[] TestsOf(int phantom, string modelPath) =>
        [
            .. DataOf(phantom),
            By(phantom, method =>
                OpenSpec.With(method, new UnetKeys { Model = modelPath }) with
                {
                    Method = DeconvolutionUnetMethod.Word,
                }
            ),
            By(phantom, method =>
                OpenSpec.With(method, new DeconvolutionKeys()) with
                {
                    Method = Sirt.Sart.Name,
                    Iterations = 4,
                    Subsets = 32,
                    Relaxation = 0.5,
                }
            ),
        ];

    public override IEnumerable<Contender> Score(Outcome[] outcomes, IReadOnlyList<Model> models) =>
        outcomes.Zip(Names, (outcome, name) =>
            Contender.Of(
                name,
                outcome.Hu("volume"),
                (
                    "nrmse",
                    new(Differences.Of(outcome["volume"], outcome["truth"], Region.All(outcome["truth"].Grid)).Nrmse ?? 0, 0)
                )
            )
        );

    protected override IEnumerable<(string, TrainingJob)> Jobs(TrainingJob plain)
    {
        var conditions = Only(
            plain.Card,
            "source_to_axis_mm",
            "source_to_detector_mm",
            "pixel_mm",
            "voxel_mm",
            "views",
            "photons_per_pixel"
        );
        conditions["lambda"] = Keys.Lambda ?? DeconvolutionStep.DefaultLambda(Regularizer);
        yield return (
            MainModel,
            plain with
            {
                Loss = LossKind.Rmse,
                Card = plain.Card with
                {
                    Network = plain.Card.Network with { Is3D = true, ResidualGain = 1 },
                    Scaling = Scaling,
                    Conditions = conditions,
                },
            }
        );
    }

    private StudySpec By(int phantom, Func<ReconstructSpec, ReconstructSpec> method) =>
        WithTruth(File.PatientOf(phantom)) with
        {
            Reconstruct = method(Spec.Study.Reconstruct!),
        };
}
