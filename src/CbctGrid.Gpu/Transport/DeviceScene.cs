using CbctGrid.Core.Geometry;
using CbctGrid.Core.Phantoms;
using CbctGrid.Core.Volumes;
using CbctGrid.Gpu.Devices;
using CbctGrid.Transport.Scenes;
using ILGPU;

namespace CbctGrid.Gpu.Transport;

/// <summary>An axis-aligned grid. The default has no voxels.</summary>
internal readonly record struct DeviceGrid(Float3 Corner, Float3 PerMm, int Nx, int Ny, int Nz)
{
    public static DeviceGrid Of(VoxelGrid? given) =>
        given is { } grid && grid.Spacing() is var spacing
            ? new(
                Float3.Of(grid.Position(-0.5, -0.5, -0.5)),
                Float3.Of(new Vec3(1 / spacing.X, 1 / spacing.Y, 1 / spacing.Z)),
                grid.Nx,
                grid.Ny,
                grid.Nz
            )
            : default;

    /// <summary>The voxel that holds a point, or -1.</summary>
    public int Find(Float3 point)
    {
        var x = (point.X - Corner.X) * PerMm.X;
        var y = (point.Y - Corner.Y) * PerMm.Y;
        var z = (point.Z - Corner.Z) * PerMm.Z;
        return x >= 0 && y >= 0 && z >= 0 && x < Nx && y < Ny && z < Nz ? ((int)z * Ny + (int)y) * Nx + (int)x : -1;
    }
}

/// <summary>A body.</summary>
internal readonly record struct DeviceShape(Float3 Center, Float3x3 UnitFromWorld, int RoundAxes, int Matter)
{
    public static DeviceShape Of(Shape shape, int matter) =>
        new(
            Float3.Of(shape.Center),
            Float3x3.Of(shape.UnitFromWorld()),
            shape.Kind switch
            {
                ShapeKind.Ellipsoid => 3,
                ShapeKind.Cylinder => 2,
                _ => 0,
            },
            matter
        );

    public bool Contains(Float3 point)
    {
        var unit = UnitFromWorld * (point - Center);
        var x = unit.X * unit.X;
        var y = unit.Y * unit.Y;
        var z = unit.Z * unit.Z;
        return (RoundAxes == 3 ? x + y + z : Math.Max(z, RoundAxes == 2 ? x + y : Math.Max(x, y))) <= 1;
    }
}

/// <summary>A medium's place among the materials and among the labels, and a mask that is not 0 for the patient's.</summary>
internal readonly record struct Medium(int Material, int Label, int PatientMask);

/// <summary>The CPU's own <see cref="Scene"/> on the device.</summary>
internal readonly record struct DeviceScene(
    DevicePhysics Physics,
    ArrayView<Medium> Media,
    int Surroundings,
    DeviceGrid VoxelGrid,
    ArrayView<int> Voxels,
    DeviceGrid BodyGrid,
    ArrayView<int> BodyCells,
    ArrayView<int> BodyLists,
    ArrayView<DeviceShape> Bodies,
    DeviceMajorants Majorants
)
{
    /// <summary>At most.</summary>
    public static long BytesFor(Scene scene) =>
        DevicePhysics.BytesFor(scene.Tables)
        + DeviceMajorants.BytesFor(scene.Majorants)
        + sizeof(int) * ((long)scene.VoxelMatter.Length + (scene.Bodies?.Cells.Length ?? 0) + (scene.Bodies?.Lists.Length ?? 0))
        + 64L * (8 + scene.MaterialOfMedium.Length + scene.BodyMatter.Length);

    public static DeviceScene Upload(DeviceSession session, Scene scene) =>
        new(
            DevicePhysics.Upload(session, scene.Tables),
            session.Upload<Medium>([
                .. scene.MaterialOfMedium.Select(
                    (material, medium) => new Medium(material, scene.LabelOfMedium[medium], scene.PatientMaskOfMedium[medium])
                ),
            ]),
            scene.Surroundings,
            DeviceGrid.Of(scene.Phantom.Voxels?.Grid),
            session.Upload(scene.VoxelMatter),
            DeviceGrid.Of(scene.Bodies?.Grid),
            session.Upload<int>(scene.Bodies?.Cells ?? [0]),
            session.Upload<int>(scene.Bodies?.Lists),
            session.Upload<DeviceShape>([
                .. scene.Phantom.Bodies.Zip(scene.BodyMatter, (body, matter) => DeviceShape.Of(body.Shape, matter)),
            ]),
            DeviceMajorants.Upload(session, scene.Majorants)
        );

    /// <summary>What fills a point.</summary>
    public int Locate(Float3 point)
    {
        var inBody = BodyCells[1 + BodyGrid.Find(point)];
        if (inBody < 0)
        {
            var place = ~inBody;
            while (BodyLists[place] >= 0 && !Bodies[BodyLists[place]].Contains(point))
                place++;
            inBody = BodyLists[place] >= 0 ? Bodies[BodyLists[place]].Matter : ~BodyLists[place];
        }

        var voxel = VoxelGrid.Find(point);
        return inBody != 0 ? inBody
            : voxel >= 0 ? Voxels[voxel]
            : Surroundings;
    }

    public Medium MediumOf(int matter) => Media[Matter.Medium(matter)];

    /// <summary>One of the physics tables for some matter, in 1/mm.</summary>
    public float Coefficient(ArrayView<float> table, int matter, float keV) =>
        table[DevicePhysics.Entry(MediumOf(matter).Material, keV)] * Interop.IntAsFloat((uint)Matter.DensityBits(matter));
}
