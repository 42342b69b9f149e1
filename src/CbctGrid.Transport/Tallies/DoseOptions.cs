using System.Text.Json.Serialization;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Materials;
using CbctGrid.Core.Volumes;

namespace CbctGrid.Transport.Tallies;

/// <summary>What to score besides the energy in each label and organ.</summary>
/// <param name="Grid">An axis-aligned grid for a map of the patient's dose, or null.</param>
/// <param name="TrackLength">Score kerma along the tracks, which is less noisy, in place of what collisions deposit.</param>
/// <param name="Points">Where to score air kerma, H*(10) and the spectrum.</param>
internal sealed record DoseOptions(VoxelGrid? Grid = null, bool TrackLength = false, IReadOnlyList<Point3>? Points = null)
{
    /// <summary>Whether the map keeps the scatter apart and smooths it, so that its tracks may score sparsely.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool SmoothsScatter { get; init; }

    /// <summary>Each is scored in every label and organ, as if it stood in the place of the matter there.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public IReadOnlyList<DoseResponse>? Responses { get; init; }

    /// <summary>Pixels of the room in which to score H*(10): an axis-aligned grid that is one voxel thick.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public RoomPlane? Plane { get; init; }

    /// <summary>The version of the scores along tracks, in voxels and at points, for the keys of the steps that have any.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public int Version => Grid is null && !TrackLength && !SendsRays() ? 0 : 3;

    /// <summary>What the counters of a voxel take in memory.</summary>
    public int BytesPerVoxel() => sizeof(ulong) * VoxelScores.PerCell * (SmoothsScatter ? 2 : 1);

    public bool SendsRays() => Points is { Count: > 0 } || Plane is not null;

    /// <summary>The places that the world must hold.</summary>
    public IEnumerable<Point3> Targets() => [.. Points ?? [], .. Plane?.Grid.Bounds().Corners() ?? []];
}

/// <summary>Pixels in a plane of the room.</summary>
/// <param name="Grid">Axis-aligned, with one voxel along the normal. The plane passes through the voxels' centres.</param>
/// <param name="Normal">0, 1 or 2 for x, y or z.</param>
internal sealed record RoomPlane(VoxelGrid Grid, int Normal)
{
    /// <summary>A place in a pixel, by two numbers from 0 to 1.</summary>
    public Point3 PointIn(int pixel, double first, double second) =>
        Grid.PositionOf(pixel) + (first - 0.5) * Grid.Steps[(Normal + 1) % 3] + (second - 0.5) * Grid.Steps[(Normal + 2) % 3];
}
