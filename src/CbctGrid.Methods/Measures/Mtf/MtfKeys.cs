using System.ComponentModel;
using CbctGrid.Specs;

namespace CbctGrid.Methods.Measures;

internal enum MtfSource
{
    Probes,
    Wires,
}

/// <summary>What the measure adds to <c>measurement</c>.</summary>
internal sealed record MtfKeys
{
    [
        Description("The radius round a wire that counts as its image. Default: 5 voxels, or more for coarse pixels."),
        Limits(0, 100, AboveMin = true)
    ]
    public double? WireWindowMm { get; init; }

    [Description(
        "probes reconstructs again with a straight line in each wire's place, and measures along the true axes; wires measures "
            + "the slanted wires' own images. Default: probes, where they can be used."
    )]
    public MtfSource? MtfFrom { get; init; }
}
