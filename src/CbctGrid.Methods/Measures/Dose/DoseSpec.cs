using System.ComponentModel;
using CbctGrid.Pipeline.Keys;
using CbctGrid.Specs;

namespace CbctGrid.Methods.Measures;

internal enum DoseScoring
{
    TrackLength,
    Collision,
}

internal sealed record DoseSpec
{
    [Description("The voxel size of the dose map: one number or three. Default: what gives about a million voxels.")]
    [Items(3, OrOne = true), Limits(1e-2, 1e4)]
    public double[]? VoxelMm { get; init; }

    [
        Description("Histories for each orbit. Default: those of the monte-carlo engine, or else 1e7."),
        Limits(1000, SimulateSpec.HistoryLimit)
    ]
    public long? Histories { get; init; }

    [Description("Stops at this relative error in the voxels above the mean dose, such as 0.02. Then histories is the limit.")]
    [Limits(1e-5, 0.5)]
    public double? TargetUncertainty { get; init; }

    [Description(
        "collision scores what photons deposit; track-length scores kerma along their paths, with less noise. "
            + "Default: collision with the monte-carlo engine's histories, or else track-length."
    )]
    public DoseScoring? Scoring { get; init; }

    [Description("Places in the room at which air kerma is scored."), Items(0, 64)]
    public PointSpec[] Points { get; init; } = [];
}

internal sealed record PointSpec
{
    [Description("What the results call it.")]
    public required string Name { get; init; }

    [Description("Where it is."), Items(3), Limits(-2e4, 2e4)]
    public required double[] PositionMm { get; init; }
}

/// <summary>What the measure adds to the study.</summary>
internal sealed record DoseKeys
{
    [Description("Settings of the measurement dose.")]
    public DoseSpec? Dose { get; init; }
}
