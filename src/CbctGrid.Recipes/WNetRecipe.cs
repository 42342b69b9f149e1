using CbctGrid.Learning.Models;
using CbctGrid.Learning.Training;
using CbctGrid.Methods.Corrections;
using CbctGrid.Methods.Measures;
using CbctGrid.Pipeline.Keys;

namespace CbctGrid.Recipes;

/// <summary>W-Net (Byl, 2024) on what the recipe's own study reconstructs: a scan at low dose, or a truncated one.</summary>
internal sealed class WNetRecipe(RecipeFile file, RecipeExtras extras) : Recipe(file)
{
    private static readonly Scaling Scaling = new(1000, 1e-3);
    private static readonly string[] Kept =
    [
        "rmse_hu",
        ObserverStep.Auc.Key,
        TruncationStep.FieldError.Key,
        TruncationStep.BodyDice.Key,
    ];

    public override StudySpec[] DataOf(int phantom) => [WithTruth(File.PatientOf(phantom))];

    public override Block Sample(Outcome[] outcomes) =>
        Stacked(
            outcomes[0]["truth"].Grid,
            outcomes[0].Hu("volume", Kev).Values.Select(Scaling.In),
            outcomes[0].Hu("truth", Kev).Values.Select(Scaling.In)
        );

    /// <summary>A denoiser can lower the error and hide lesions at once, so the observer is always asked too.</summary>
    public override StudySpec[] TestsOf(int phantom, string modelPath)
    {
        var study = File.PatientOf(phantom);
        study = study with
        {
            Measure = [.. study.Measure.Union(["rmse", "observer"])],
            Measurement = study.Measurement with { Before = false },
        };
        return [study, study with { Correct = [.. study.Correct, new NetworkCorrectionSpec { Model = modelPath }] }];
    }

    public override IEnumerable<Contender> Score(Outcome[] outcomes, IReadOnlyList<Model> models) =>
        outcomes.Zip(
            [Spec.Recipe == RecipeKind.LowDose ? "without the network" : "extrapolation alone", "W-Net"],
            (outcome, name) =>
                Contender.Of(
                    name,
                    outcome.Hu("volume", Kev),
                    Kept.Where(outcome.Orbit.Findings.Metrics.ContainsKey)
                        .Select(key => (key, outcome.Orbit.Findings.Metrics[key]))
                )
        );

    private double? Kev => Spec.Study.Correct.OfType<HardeningCorrectionSpec>().FirstOrDefault()?.EnergyKev;

    protected override IEnumerable<(string, TrainingJob)> Jobs(TrainingJob plain) =>
        [
            (
                MainModel,
                plain with
                {
                    Loss = LossKind.WNet,
                    Patch = 0,
                    VggPath = extras.VggPath,
                    Card = plain.Card with
                    {
                        Network = plain.Card.Network with { Kind = NetworkKind.WNet, ResidualGain = 0.2 },
                        Scaling = Scaling,
                        Conditions = Only(
                            plain.Card,
                            "voxel_mm",
                            "pixel_mm",
                            "views",
                            "photons_per_pixel",
                            "field_width_mm",
                            "mean_kev"
                        ),
                    },
                }
            ),
        ];
}
