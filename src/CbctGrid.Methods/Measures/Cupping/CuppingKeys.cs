using System.ComponentModel;
using CbctGrid.Specs;

namespace CbctGrid.Methods.Measures;

internal sealed record LineSpec
{
    [Description("One end."), Items(3), Limits(-1e4, 1e4)]
    public required double[] FromMm { get; init; }

    [Description("The other. All between must be one uniform tissue."), Items(3), Limits(-1e4, 1e4)]
    public required double[] ToMm { get; init; }

    [Description("The side of the square that is averaged across it. Default: 4 voxels."), Limits(0, 1000, AboveMin = true)]
    public double? WidthMm { get; init; }
}

/// <summary>What the measure adds to <c>measurement</c>.</summary>
internal sealed record CuppingKeys
{
    [Description("The line for cupping. Default: along x through the middle of the volume, over 70% of the patient's width.")]
    public LineSpec? Cupping { get; init; }
}
