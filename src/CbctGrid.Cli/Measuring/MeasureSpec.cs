using System.ComponentModel;
using CbctGrid.Studies.Yaml;

namespace CbctGrid.Cli.Measuring;

/// <summary>The flags of <c>measure</c>. Each kind of measurement takes some of them.</summary>
internal sealed record MeasureSpec
{
    [Description("Where to measure: " + Subject.RegionHelp)]
    public string? Region { get; init; }

    [Description("The region that the contrast and the noise are taken from.")]
    public string? Background { get; init; }

    [Description("The volume to compare with.")]
    public string? Reference { get; init; }

    [Description("A second scan of the same object. Noise is then measured on their difference, divided by the root of 2.")]
    public string? Repeat { get; init; }

    [
        Description("The radius round the wire that is summed. Default: 5 voxels, or more for a wide blur."),
        Limits(0, 1e3, AboveMin = true)
    ]
    public double? WindowMm { get; init; }

    [Description("The blur that is taken off each slice for slice_nps. Default: 5."), Limits(0.5, 100)]
    public double? SigmaVoxels { get; init; }

    [Description("The values that count as black and white in SSIM, FSIM and edges. Default: the reference's range."), Items(2)]
    public double[]? Window { get; init; }

    [Description("The value that marks the mask. Default: any but 0.")]
    public int? Label { get; init; }

    [Description("Keeps only what lies in the largest piece of all labels together, with its holes filled.")]
    public bool Clean { get; init; }

    [Description("The intersection over union above which a lesion counts as found. Default: 0.5."), Limits(0, 1)]
    public double? LeastOverlap { get; init; }
}
