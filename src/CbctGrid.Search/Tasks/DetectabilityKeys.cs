using System.ComponentModel;
using CbctGrid.Specs;

namespace CbctGrid.Search.Tasks;

internal enum DetectabilitySource
{
    Projections,
    Volumes,
}

/// <summary>What the measure adds to <c>measurement</c>.</summary>
internal sealed record DetectabilityKeys
{
    [Description(
        "Where detectability takes its noise from. Default: projections, for quadratically penalised likelihood, or else volumes."
    )]
    public DetectabilitySource? DetectabilityFrom { get; init; }

    [
        Description("The noisy scans of each orbit for detectability. Default: 3 for projections, 30 for volumes."),
        Limits(3, 10_000)
    ]
    public int? Repeats { get; init; }

    [Description(
        "For volumes: pools noise over shifts of the task by up to this many voxels. Near metal that biases the result."
    )]
    [Limits(0, 16)]
    public int ShiftVoxels { get; init; }
}
