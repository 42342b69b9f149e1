using CbctGrid.Core.Geometry;
using CbctGrid.Core.Materials;

namespace CbctGrid.Core.Phantoms;

/// <summary>A shape filled with a material. Bodies with the same label form one organ or region.</summary>
internal sealed record Body(Shape Shape, Material Material, string Label);

/// <summary>What is scanned.</summary>
/// <param name="Voxels">A voxel volume, or null.</param>
/// <param name="Bodies">Each replaces what it covers of the voxels and of the bodies before it.</param>
/// <param name="Surroundings">What fills the rest of space; null for vacuum.</param>
internal sealed record Phantom(VoxelPhantom? Voxels, IReadOnlyList<Body> Bodies, Material? Surroundings)
{
    public bool IsEmpty => Voxels is null && Bodies.Count == 0;

    /// <summary>The labels of the support, and of what is invented beyond a CT's ends.</summary>
    public IReadOnlyList<string> AsideLabels { get; init; } = [];

    /// <summary>The labels of the room.</summary>
    public IReadOnlyList<string> RoomLabels { get; init; } = [];

    public bool IsPatient(string label) => !AsideLabels.Contains(label) && !RoomLabels.Contains(label);

    public Bounds Bounds()
    {
        var parts = Bodies.Select(body => body.Shape.Bounds());
        return (Voxels is null ? parts : parts.Append(Voxels.Grid.Bounds())).DefaultIfEmpty().Aggregate((a, b) => a.Union(b));
    }

    /// <summary>The material at a point, at its density there; null in the surroundings.</summary>
    public Material? MaterialAt(Point3 point) =>
        Bodies.LastOrDefault(body => body.Shape.Contains(point))?.Material ?? Voxels?.MaterialAt(point);
}
