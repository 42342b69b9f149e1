using System.ComponentModel;
using CbctGrid.Pipeline.Keys;
using CbctGrid.Specs;

namespace CbctGrid.Methods.Measures;

internal enum DoseScoring
{
    TrackLength,
    Collision,
    Smoothed,
}

internal sealed record DoseSpec
{
    [Description(
        "The voxel size of the dose map: one number or three. Default: about a million voxels, in step with a CT's own."
    )]
    [Items(3, OrOne = true), Limits(DoseGrid.MinVoxelMm, 1e4)]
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
        "collision scores what photons deposit; track-length scores kerma along their paths, with less noise; smoothed also "
            + "smooths the scatter in the map, which needs voxels of at most 5 mm. Default: collision with the monte-carlo engine's "
            + "histories, or else smoothed where the voxels allow it, or else track-length."
    )]
    public DoseScoring? Scoring { get; init; }

    [
        Description("Places at which air kerma, H*(10) and the spectrum are scored: in the room, on the skin or inside."),
        Items(0, 64)
    ]
    public PointSpec[] Points { get; init; } = [];

    [Description("A plane of the room over which H*(10) is mapped. {} gives 4 x 4 m, level with the isocentre.")]
    public PlaneSpec? Plane { get; init; }

    [Description(
        "Adds what leaks through the tube's housing to the points and the plane. {} gives 1 mGy/h at 150 kVp and 3.3 mA."
    )]
    public LeakageSpec? Leakage { get; init; }

    [Description("Orbits whose doses are added up, each with how often it is scanned, such as {planning: 1, check: 3}.")]
    public Dictionary<string, double>? Sum { get; init; }
}

/// <summary>What the measure adds to the study.</summary>
internal sealed record DoseKeys
{
    [Description("Settings of the measurement dose.")]
    public DoseSpec? Dose { get; init; }
}
