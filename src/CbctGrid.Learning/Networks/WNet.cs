using CbctGrid.Learning.Models;
using static TorchSharp.torch;

namespace CbctGrid.Learning.Networks;

/// <summary>
/// W-Net (Byl, 2024): a U-Net on the sinogram of a slice, filtered backprojection, and a U-Net on the image. Only the first one's
/// change is backprojected, so the round trip does not blur the slice. It takes attenuation in units of water's.
/// </summary>
internal sealed class WNet : Network
{
    private const double SinogramGain = 4;

    private readonly UNet onSinogram;
    private readonly UNet onImage;

    public WNet(NetworkShape shape)
    {
        onSinogram = Part("sinogram", new UNet(shape with { ResidualGain = null }));
        onImage = Part("image", new UNet(shape with { ResidualGain = shape.ResidualGain ?? 1 }));
    }

    /// <summary>The corrected sinogram in units of the image's width, the image from it, and the final image.</summary>
    public (Tensor Sinogram, Tensor First, Tensor Second) Stages(Tensor input)
    {
        var beam = ParallelBeam.For(input);
        var sinogram = beam.Project(input) / beam.Side;
        var change = SinogramGain * onSinogram.call(2 * sinogram);
        var first = input + beam.Reconstruct(change);
        return (sinogram + change / beam.Side, first, onImage.call(first));
    }

    public override Tensor forward(Tensor input) => Stages(input).Second;
}
