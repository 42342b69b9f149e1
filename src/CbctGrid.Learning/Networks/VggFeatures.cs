using CbctGrid.Core;
using CbctGrid.Learning.Models;
using TorchSharp;
using static TorchSharp.torch;

namespace CbctGrid.Learning.Networks;

/// <summary>
/// The second convolutions of VGG-19's second and third blocks, for a perceptual loss. The weights have torchvision's names.
/// </summary>
internal sealed class VggFeatures : Network
{
    private static readonly (int Index, int From, int To)[] Layers =
    [
        (0, 3, 64),
        (2, 64, 64),
        (5, 64, 128),
        (7, 128, 128),
        (10, 128, 256),
        (12, 256, 256),
    ];

    private readonly nn.Module<Tensor, Tensor>[] layers;

    public VggFeatures(string path)
    {
        layers = [.. Layers.Select(layer => Convolution($"{layer.Index}", layer.From, layer.To))];
        var names = named_parameters().Select(each => $"features.{each.name}").ToHashSet();
        var found = SafeTensors.Read(path, names.Contains).Tensors;
        if (names.FirstOrDefault(name => !found.ContainsKey(name)) is { } missing)
            throw new InputException($"{path} has no tensor '{missing}'. Save the state of torchvision's vgg19 in it.");
        this.to(Device).Take(found.ToDictionary(each => each.Key["features.".Length..], each => each.Value));
        foreach (var parameter in parameters())
            parameter.requires_grad = false;
    }

    /// <summary>It takes attenuation in units of water's, and sees the window from -400 to 600 HU.</summary>
    public override Tensor forward(Tensor input)
    {
        var grey = (input - 0.6).clamp(0, 1);
        var colour = cat([(grey - 0.485) / 0.229, (grey - 0.456) / 0.224, (grey - 0.406) / 0.225], 1);
        Tensor Block(int first, Tensor x) =>
            nn.functional.relu(layers[first + 1].call(nn.functional.relu(layers[first].call(x))));
        var second = Block(2, nn.functional.max_pool2d(Block(0, colour), 2));
        return cat([second.flatten(1), Block(4, nn.functional.max_pool2d(second, 2)).flatten(1)], 1);
    }
}
