using CbctGrid.Learning.Models;
using static TorchSharp.torch;

namespace CbctGrid.Learning.Networks;

/// <summary>
/// CycleGAN's residual generator, which rises by interpolation. It adds to its input, and gets a channel of white noise, since
/// convolutions alone cannot make texture where a phantom is flat.
/// </summary>
internal sealed class Generator : Network
{
    private const double NoiseLevel = 0.3;

    private readonly NetworkShape shape;
    private readonly nn.Module<Tensor, Tensor>[] down;
    private readonly nn.Module<Tensor, Tensor>[] up;
    private readonly (nn.Module<Tensor, Tensor> First, nn.Module<Tensor, Tensor> Second)[] blocks;
    private readonly nn.Module<Tensor, Tensor> output;

    public Generator(NetworkShape shape)
    {
        var widths = (this.shape = shape).Widths;
        down =
        [
            .. widths.Select(
                (width, level) =>
                    Convolution(
                        $"down{level}",
                        level == 0 ? shape.Slices + 1 : widths[level - 1],
                        width,
                        stride: level == 0 ? 1 : 2
                    )
            ),
        ];
        blocks =
        [
            .. Enumerable
                .Range(0, shape.Depth)
                .Select(index =>
                    (
                        Convolution($"block{index}_0", widths[^1], widths[^1]),
                        Convolution($"block{index}_1", widths[^1], widths[^1], isOutput: true)
                    )
                ),
        ];
        up = [.. widths[..^1].Select((width, level) => Convolution($"up{level}", widths[level + 1], width)).Reverse()];
        output = Convolution("output", widths[0], 1, isOutput: true);
    }

    public override Tensor forward(Tensor input)
    {
        var middle = input.narrow(1, shape.Slices / 2, 1);
        return middle + (shape.ResidualGain ?? 1) * Padded(cat([input, NoiseLevel * randn_like(middle)], 1), 1 << up.Length, x =>
                {
                    var fine = Rectified(down[0].call(x));
                    var coarse = blocks.Aggregate(down[1..].Aggregate(fine, (y, layer) => Rectified(layer.call(y))), (y, block) =>
                        y + block.Second.call(Rectified(block.First.call(y)))
                    );
                    return output.call(
                        fine
                            + up.Aggregate(coarse, (y, layer) =>
                                Rectified(layer.call(nn.functional.interpolate(y, scale_factor: [2, 2])))
                            )
                    );
                });
    }
}

/// <summary>
/// Judges overlapping patches. Noise is a hundredth of the range of values, so it also gets the fine detail, magnified.
/// </summary>
internal sealed class Critic : Network
{
    private readonly nn.Module<Tensor, Tensor>[] layers;
    private readonly nn.Module<Tensor, Tensor> output;

    public Critic(int[] widths)
    {
        layers =
        [
            .. widths.Select(
                (width, level) => Convolution($"down{level}", level == 0 ? 2 : widths[level - 1], width, 4, stride: 2)
            ),
        ];
        output = Convolution("output", widths[^1], 1);
    }

    public override Tensor forward(Tensor input)
    {
        var detail = tanh(25 * (input - nn.functional.avg_pool2d(input, 5, 1, 2, count_include_pad: false)));
        return output.call(layers.Aggregate(cat([input, detail], 1), (x, layer) => Rectified(layer.call(x))));
    }
}
