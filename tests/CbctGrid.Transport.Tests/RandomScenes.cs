using CbctGrid.Core.Geometry;
using CbctGrid.Core.Materials;
using CbctGrid.Core.Phantoms;
using CbctGrid.Core.Randomness;
using CbctGrid.Core.Volumes;

namespace CbctGrid.Transport.Tests;

/// <summary>Awkward phantoms, and places and directions in them, from one seed.</summary>
internal sealed class RandomScenes(int seed)
{
    private static readonly Material[] Soft = [.. new[] { "air", "lung", "water", "pmma", "cortical-bone" }.Select(Bench.Find)];
    private static readonly Material[] Metals = [.. new[] { "Ti", "steel", "W", "Pb" }.Select(Bench.Find)];

    // As light as tissue at 50 keV, and far above it past the K edge.
    private static readonly Material Contrast = Bench.Find("Gd") with { Density = 0.05 };

    private RandomStream random = new(seed);

    public double Between(double low, double high) => double.Lerp(low, high, random.NextUniform());

    /// <summary>Voxels with shapes in them, a sheet and a wire of metal, and a couch. A room has more pieces than get a box.</summary>
    public Phantom Phantom(bool withVoxels, bool withRoom, Material? surroundings)
    {
        var center = Point3.Origin + Vector(-300, 300);
        Shape Turned(Vec3 halfSize, double spread) =>
            new(
                OneOf(Enum.GetValues<ShapeKind>()),
                center + Vector(-spread, spread),
                halfSize,
                Matrix3.Rotation(Vector(0.1, 1), Between(0, 360))
            );
        Body[] bodies =
        [
            new(Turned(Vector(20, 50), 20), Soft[2], "body"),
            .. Enumerable.Range(0, 5).Select(_ => new Body(Turned(Vector(0.3, 25), 50), OneOf([.. Soft, Contrast]), "insert")),
            new(Turned(new(0.02, 40, 30), 90), OneOf(Metals), "sheet"),
            new(Turned(new(0.025, 0.025, 60), 40), OneOf(Metals), "wire"),
            new(Shape.Box(center + new Vec3(0, 110, 0), new(300, 2, 900)), Soft[3], "couch"),
            .. Enumerable
                .Range(0, withRoom ? 14 : 0)
                .Select(_ => new Body(Turned(Vector(1, 200), 2000), OneOf([.. Soft, .. Metals]), "room")),
        ];
        return new(withVoxels ? Voxels(center) : null, bodies, surroundings) { AsideLabels = ["couch"], RoomLabels = ["room"] };
    }

    /// <summary>In a voxel or the box of a body, and often at a face, an edge or a corner of it.</summary>
    public Point3 PointIn(Phantom phantom)
    {
        double Unit() => Math.Clamp(Between(-1.5, 1.5), -0.999, 0.999);
        var unit = new Vec3(Unit(), Unit(), Unit());
        if (phantom.Voxels is { Grid: var grid } && Between(0, 1) < 0.5)
            return grid.PositionOf((int)Between(0, grid.Count)) + grid.Steps * unit / 2;
        var shape = OneOf(phantom.Bodies).Shape;
        return shape.Center
            + shape.WorldFromShape * new Vec3(unit.X * shape.HalfSize.X, unit.Y * shape.HalfSize.Y, unit.Z * shape.HalfSize.Z);
    }

    /// <summary>Many run along the faces of cells, or graze them.</summary>
    public Vec3 Direction()
    {
        double Component() => Between(-1, 1) * OneOf([1, 1, 1, 1e-4, 0]);
        var direction = new Vec3(Component(), Component(), Component());
        return direction.Length() > 0 ? direction.Normalized() : Direction();
    }

    private T OneOf<T>(IReadOnlyList<T> choices) => choices[(int)Between(0, choices.Count)];

    private Vec3 Vector(double low, double high) => new(Between(low, high), Between(low, high), Between(low, high));

    /// <summary>Balls of tissue in air, with noise on their density, and single voxels of anything.</summary>
    private VoxelPhantom Voxels(Point3 center)
    {
        var grid = VoxelGrid.Centered((int)Between(20, 50), (int)Between(20, 50), (int)Between(1, 40), Vector(0.5, 6), center);
        Material[] materials = [.. Soft, Contrast, .. Metals];
        var balls = Enumerable
            .Range(1, 5)
            .Select(tissue => (Tissue: tissue, Shape: Shape.Sphere(center + Vector(-40, 40), Between(8, 40))))
            .ToArray();
        byte TissueAt(int voxel) =>
            (byte)(
                Between(0, 1) < 0.002
                    ? Between(0, materials.Length)
                    : balls.LastOrDefault(ball => ball.Shape.Contains(grid.PositionOf(voxel))).Tissue
            );
        byte[] indices = [.. Enumerable.Range(0, (int)grid.Count).Select(TissueAt)];
        return new(
            grid,
            [.. materials.Select((material, index) => new Tissue($"tissue {index}", material))],
            indices,
            [.. indices.Select(index => (float)(materials[index].Density * Between(0.8, 1.2)))]
        );
    }
}
