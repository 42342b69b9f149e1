using CbctGrid.Core.Randomness;
using CbctGrid.Learning.Networks;
using static TorchSharp.torch;

namespace CbctGrid.Learning.Training;

/// <summary>
/// CycleGAN (Zhu, Park, Isola and Efros, 2017) between slices of phantoms and of CTs, with the loss of Russ (2022) that keeps the
/// HU of air and of vessels. The two domains are drawn apart, so no pair is ever seen.
/// </summary>
internal sealed class CycleObjective(TrainingJob job) : Objective(Network.Of(job.Card.Network))
{
    private const double CycleWeight = 10;
    private const double MaxTurnDeg = 20;
    private const double AirHu = -900;

    private readonly Network toPhantom = Network.Of(job.Card.Network);
    private readonly Critic ofCt = new(job.Card.Network.Widths);
    private readonly Critic ofPhantom = new(job.Card.Network.Widths);

    /// <summary>The way back needs three synthesised slices, and those need five.</summary>
    public override int Slices => 5;

    public override Network[][] Players =>
        [
            [Network, toPhantom],
            [ofCt, ofPhantom],
        ];

    public override double Momentum => 0.5;

    public override IEnumerable<Tensor> Losses(Batches batches, RandomStream random)
    {
        var phantoms = Turned(batches.Draw(random.Branch(0)), random.Branch(1));
        var cts = Turned(batches.Draw(random.Branch(2)), random.Branch(3));
        static Tensor Middle(Tensor slices) => slices.narrow(1, slices.shape[1] / 2, 1);
        static Tensor Three(Network generator, Tensor five) =>
            cat([.. Enumerable.Range(0, 3).Select(first => generator.call(five.narrow(1, first, 3)))], 1);
        static Tensor Within(Tensor errors, Tensor mask) => (errors.abs() * mask).sum() / mask.sum().clamp_min(1);
        static Tensor Verdict(Critic critic, Tensor image, double wanted) => (critic.call(image) - wanted).square().mean();
        var asCt = Three(Network, phantoms.select(1, 0));
        var asPhantom = Three(toPhantom, cts.select(1, 2));
        var x = Middle(phantoms.select(1, 0));
        var y = Middle(cts.select(1, 2));
        var air = job.Card.Scaling.In((float)AirHu);
        yield return Verdict(ofCt, Middle(asCt), 1)
            + Verdict(ofPhantom, Middle(asPhantom), 1)
            + CycleWeight * (nn.functional.l1_loss(toPhantom.call(asCt), x) + nn.functional.l1_loss(Network.call(asPhantom), y))
            + job.HuWeight
                * (
                    Within(Middle(asCt) - x, x.lt(air))
                    + Within(Middle(asPhantom) - y, y.lt(air))
                    + Within(Middle(asCt) - x, Middle(phantoms.select(1, 1)))
                );
        yield return Verdict(ofCt, y, 1)
            + Verdict(ofCt, Middle(asCt).detach(), 0)
            + Verdict(ofPhantom, x, 1)
            + Verdict(ofPhantom, Middle(asPhantom).detach(), 0);
    }

    /// <summary>To the nearest pixel, since interpolation would smooth the noise that is to be learnt.</summary>
    private static Tensor Turned(Tensor batch, RandomStream random)
    {
        float[] turns =
        [
            .. Enumerable
                .Range(0, (int)batch.shape[0])
                .Select(_ => float.SinCosPi((float)(MaxTurnDeg / 90 * (random.NextUniform() - 0.5))))
                .SelectMany(turn => new[] { turn.CosPi, -turn.SinPi, 0, turn.SinPi, turn.CosPi, 0 }),
        ];
        var flat = batch.flatten(1, 2);
        var places = nn.functional.affine_grid(
            Network.From(new([turns.Length / 6, 2, 3], turns)),
            flat.shape,
            align_corners: false
        );
        return nn
            .functional.grid_sample(flat, places, GridSampleMode.Nearest, GridSamplePaddingMode.Reflection, align_corners: false)
            .reshape(batch.shape);
    }
}
