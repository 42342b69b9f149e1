using CbctGrid.Core;
using CbctGrid.Core.Threading;
using CbctGrid.Core.Volumes;
using CbctGrid.Learning.Models;
using CbctGrid.Learning.Training;
using CbctGrid.Methods.Orbits;
using CbctGrid.Pipeline.Keys;
using CbctGrid.Quality.Images;

namespace CbctGrid.Recipes;

/// <summary>
/// What synthesis and segmentation share: a phantom's own HU, the mask of its vessels, and a CT that counts as real.
/// </summary>
internal abstract class VesselRecipe(RecipeFile file) : Recipe(file)
{
    /// <summary>The phantom with and without its vessels, and then a scan of it or one of the user's CTs.</summary>
    public override StudySpec[] DataOf(int phantom)
    {
        var study = WithTruth(File.StudyOf(phantom));
        if (Spec.Inclusions is null)
            throw new InputException($"{File.Name}: 'inclusions' is missing. This recipe takes them for vessels.");
        StudySpec Unscanned(StudySpec of) =>
            of with
            {
                Orbits = [new CircleSpec { Name = "one", Views = 1 }],
                Simulate = new(),
                Correct = [],
                Reconstruct = new()
                {
                    Iterations = 1,
                    Voxels = of.Reconstruct!.Voxels,
                    VoxelMm = of.Reconstruct.VoxelMm,
                },
            };
        return
        [
            Unscanned(study),
            Unscanned(study with { Phantom = study.Phantom with { Shapes = Spec.Study.Phantom.Shapes } }),
            File.Cts.Count > 0 ? Unscanned(WithTruth(File.PatientOf(phantom))) : study,
        ];
    }

    public override StudySpec[] TestsOf(int phantom, string modelPath) => DataOf(phantom);

    protected (Volume Phantom, Region Vessels, Volume Real) Images(Outcome[] outcomes)
    {
        var with = outcomes[0].Hu("truth");
        var without = outcomes[1].Hu("truth");
        float[] added = [.. with.Values.Zip(without.Values, (a, b) => a - b)];
        var sorted = added.Where(hu => hu > 1).Order().DefaultIfEmpty(1).ToArray();
        var half = sorted[3 * sorted.Length / 4] / 2;
        return (
            with,
            Region.Where(new(with.Grid, added), hu => hu > half),
            outcomes[2].Hu(File.Cts.Count > 0 ? "truth" : "volume")
        );
    }
}

/// <summary>CycleGAN from phantoms to CTs (Russ, 2022), trained with the loss on HU and, to compare, without it.</summary>
internal sealed class SynthesisRecipe(RecipeFile file, RecipeExtras extras) : VesselRecipe(file)
{
    private const double HuWeight = 10;

    private static readonly Scaling Scaling = new(-488, 1 / 1512.0);

    public override Block Sample(Outcome[] outcomes)
    {
        var (phantom, vessels, real) = Images(outcomes);
        return Stacked(
            phantom.Grid,
            phantom.Values.Select(Scaling.In),
            vessels.Inside.Select(inside => inside ? 1f : 0),
            real.Values.Select(Scaling.In)
        );
    }

    public override IEnumerable<Contender> Score(Outcome[] outcomes, IReadOnlyList<Model> models)
    {
        var (phantom, vessels, real) = Images(outcomes);
        var flat = Flat(phantom, 2);
        var body = Region.Where(phantom, hu => hu > -900);
        var target = NoiseTexture.Of(real, File.Cts.Count > 0 ? Flat(real, 60) : flat, Workers.Shared);
        (string, Volume)[] images =
        [
            ("phantom", phantom),
            ("with the HU loss", VolumeNetworks.Apply(models[0], phantom, extras.Networks)),
            ("without it", VolumeNetworks.Apply(models[1], phantom, extras.Networks)),
        ];
        return images
            .Select(each =>
            {
                var (name, image) = each;
                var texture = NoiseTexture.Of(image, flat, Workers.Shared);
                var alike = Similarity.Of(image, phantom, body, (-1024, 2000), Workers.Shared);
                (string Key, double? Value)[] scores =
                [
                    ("nps_error_percent", texture.PercentError(target)),
                    ("nps_correlation", texture.Correlation(target)),
                    ("vessel_mae_hu", vessels.Count > 0 ? Differences.Of(image, phantom, vessels).Mae : null),
                    ("mae_hu", Differences.Of(image, phantom, body).Mae),
                    ("ssim", alike.Ssim),
                    ("fsim", alike.Fsim),
                    ("epr", alike.EdgePreservation),
                    ("egr", alike.EdgeGeneration),
                    ("rcbv", Differences.Of(image, phantom, Region.All(image.Grid)).Rcbv),
                ];
                return Contender.Of(
                    name,
                    image,
                    scores
                        .Where(score => score.Value is { } value && double.IsFinite(value))
                        .Select(score => (score.Key, new Estimate(score.Value!.Value, 0)))
                );
            })
            .Append(Contender.Of("target domain", real));
    }

    protected override IEnumerable<(string, TrainingJob)> Jobs(TrainingJob plain)
    {
        var card = plain.Card with
        {
            Network = plain.Card.Network with { Kind = NetworkKind.Generator, Slices = 3, ResidualGain = 0.1 },
            Scaling = Scaling,
            Conditions = Only(plain.Card, "voxel_mm"),
        };
        var job = plain with { Loss = LossKind.Cycle, Card = card };
        return [(MainModel, job with { HuWeight = HuWeight }), ("without-hu-loss", job)];
    }

    /// <summary>Soft tissue whose surroundings, once smoothed, stay within so many HU.</summary>
    private static Region Flat(Volume hu, double spread)
    {
        var planes = Enumerable.Range(0, hu.Grid.Nz).Select(k => Plane.Of(hu, k).Blurred(1, 2));
        return new(
            hu.Grid,
            [
                .. planes.SelectMany(plane =>
                    Enumerable
                        .Range(0, plane.Values.Length)
                        .Select(n =>
                            plane.Values[n] is > -20 and < 100
                            && Enumerable
                                .Range(0, 9)
                                .All(around =>
                                    Math.Abs(
                                        plane[n % plane.Width + 6 * (around % 3 - 1), n / plane.Width + 6 * (around / 3 - 1)]
                                            - plane.Values[n]
                                    ) < spread
                                )
                        )
                ),
            ]
        );
    }
}

/// <summary>
/// The augmentation study: a 2.5D U-Net that finds vessels, trained on real and synthesised images, and on each alone.
/// </summary>
internal sealed class SegmentationRecipe(RecipeFile file, RecipeExtras extras) : VesselRecipe(file)
{
    private static readonly Scaling Scaling = new(-100, 1 / 300.0);
    private static readonly (string Name, int[] Sources)[] Diets = [(MainModel, [1, 2]), ("real", [1]), ("synthetic", [2])];

    private readonly Model synthesis =
        file.Cts.Count > 0
            ? throw new InputException(
                "The recipe segmentation needs vessel masks, which CTs do not bring. Give --ct to the recipe synthesis."
            )
        : extras.Synthesis is { Card.Recipe: RecipeKind.Synthesis } model ? model
        : throw new InputException("The recipe segmentation needs --synthesis, with a model from 'cbctgrid train synthesis'.");

    public override object SampleSettings => synthesis.Weights;

    public override Block Sample(Outcome[] outcomes)
    {
        var (phantom, vessels, real) = Images(outcomes);
        IEnumerable<float> Seen(Volume hu) => hu.Values.Select(value => Scaling.In(VolumeNetworks.Windowed(value)));
        return Stacked(
            phantom.Grid,
            vessels.Inside.Select(inside => inside ? 1f : 0),
            Seen(real),
            Seen(VolumeNetworks.Apply(synthesis, phantom, extras.Networks))
        );
    }

    public override IEnumerable<Contender> Score(Outcome[] outcomes, IReadOnlyList<Model> models)
    {
        var (_, vessels, real) = Images(outcomes);
        return models.Zip(["real and synthetic", "real alone", "synthetic alone"], (model, name) =>
        {
            var found = Region.Where(VolumeNetworks.Apply(model, real, extras.Networks), value => value > 0);
            var marked = new Volume(
                real.Grid,
                [.. real.Values.Zip(found.Inside, (hu, isVessel) => isVessel ? 1000 : Math.Min(hu, 120))]
            );
            return Contender.Of(name, marked, ("dice", new(MaskScores.Of(found, vessels).Dice, 0)));
        });
    }

    protected override IEnumerable<(string, TrainingJob)> Jobs(TrainingJob plain)
    {
        var card = plain.Card with
        {
            Network = plain.Card.Network with { Slices = 3, HasShortcuts = true },
            Scaling = Scaling,
            Conditions = Only(plain.Card, "voxel_mm"),
        };
        return Diets.Select(diet => (diet.Name, plain with { Loss = LossKind.Tversky, Card = card, Sources = diet.Sources }));
    }
}
