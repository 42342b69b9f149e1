using CbctGrid.Core.Randomness;
using CbctGrid.Learning.Networks;
using static TorchSharp.torch;

namespace CbctGrid.Learning.Training;

/// <summary>What training lowers.</summary>
/// <param name="network">The model's.</param>
internal abstract class Objective(Network network) : IDisposable
{
    public Network Network => network;

    /// <summary>The slices of a 2D patch.</summary>
    public virtual int Slices => 1;

    /// <summary>The networks that learn together, for each optimiser.</summary>
    public virtual Network[][] Players =>
        [
            [network],
        ];

    public virtual double Momentum => 0.9;

    public static Objective Of(TrainingJob job) =>
        job.Loss == LossKind.Cycle ? new CycleObjective(job) : new SupervisedObjective(job);

    /// <summary>A loss for each optimiser. It takes its step before the next loss is asked for.</summary>
    public abstract IEnumerable<Tensor> Losses(Batches batches, RandomStream random);

    public void Dispose() => Array.ForEach([.. Players.SelectMany(team => team)], player => player.Dispose());
}

/// <summary>The losses of networks that have a target for each input.</summary>
internal sealed class SupervisedObjective(TrainingJob job) : Objective(Network.Of(job.Card.Network))
{
    private const double PerceptualWeight = 0.0005;
    private const double SinogramWeight = 0.001;
    private const double FalsePositiveWeight = 0.3;
    private const double Rounding = 0.01;

    private readonly VggFeatures? vgg = job.VggPath is null ? null : new(job.VggPath);

    public override int Slices => job.Card.Network.Slices;

    /// <summary>
    /// The size of the error, and twice that for too much bone, so that a mistake leans toward water precorrection. Its corner is
    /// rounded: the many rays without bone would otherwise hold an untrained network at zero.
    /// </summary>
    public static Tensor Cautious(Tensor found, Tensor wanted) =>
        (((found - wanted).square() + Rounding * Rounding).sqrt() - Rounding) * (found.lt(wanted) + 1);

    public override IEnumerable<Tensor> Losses(Batches batches, RandomStream random)
    {
        var batch = batches.Draw(random);
        yield return job.Loss switch
        {
            LossKind.Rmse => (Network.call(batch.narrow(1, 0, 1)) - batch.narrow(1, 1, 1)).square().mean().add(1e-12).sqrt(),
            LossKind.Tversky => Tversky(batch),
            _ => OfSlices(batch.select(2, 0)),
        };
    }

    private Tensor OfSlices(Tensor batch)
    {
        var input = batch.narrow(1, 0, 1);
        var wanted = batch.narrow(1, 1, job.Card.Network.Outputs);
        Tensor InShadow(Tensor errors) => (errors * input.gt(0)).sum() / input.gt(0).sum().clamp_min(1);
        return job.Loss switch
        {
            LossKind.ScatterOverPrimary => (
                (TrainingJob.TypicalScatter * Network.call(input).exp() - wanted).abs() / batch.narrow(1, 2, 1)
            ).mean(),
            LossKind.Mae => InShadow((Network.call(input) - wanted).abs()),
            LossKind.CautiousMae => InShadow(Cautious(Network.call(input), wanted)),
            _ => OfWNet(input, wanted),
        };
    }

    private Tensor OfWNet(Tensor input, Tensor wanted)
    {
        var (sinogram, first, second) = ((WNet)Network).Stages(input);
        var beam = ParallelBeam.For(input);
        var features = vgg?.call(wanted);
        Tensor OfImage(Tensor image) =>
            vgg is null
                ? nn.functional.mse_loss(image, wanted)
                : (1 - PerceptualWeight) * nn.functional.mse_loss(image, wanted)
                    + PerceptualWeight * nn.functional.mse_loss(vgg.call(image), features!);
        return SinogramWeight * nn.functional.mse_loss(sinogram, beam.Project(wanted) / beam.Side)
            + OfImage(first)
            + OfImage(second);
    }

    /// <summary>Cross-entropy is added because the Tversky index has almost no slope until some vessel is found.</summary>
    private Tensor Tversky(Tensor batch)
    {
        var logits = Network.call(
            stack(Enumerable.Range(0, job.Batch).Select(patch => batch[patch, job.Sources[patch % job.Sources.Length]]))
        );
        var found = logits.sigmoid();
        var wanted = batch.select(1, 0).narrow(1, Slices / 2, 1);
        var shared = (found * wanted).sum();
        return 1
            - (shared + 1) / (FalsePositiveWeight * found.sum() + (1 - FalsePositiveWeight) * wanted.sum() + 1)
            + nn.functional.binary_cross_entropy_with_logits(logits, wanted);
    }
}
