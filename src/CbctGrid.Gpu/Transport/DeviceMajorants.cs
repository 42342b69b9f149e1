using CbctGrid.Gpu.Devices;
using CbctGrid.Transport.Physics;
using CbctGrid.Transport.Scenes;
using ILGPU;

namespace CbctGrid.Gpu.Transport;

/// <summary>One of the <see cref="AttenuationLevels"/>, and how many mm ahead of a photon it holds.</summary>
internal readonly record struct LocalBound(int Level, float Reach);

/// <summary>A <see cref="MajorantBox"/> on the device.</summary>
internal readonly record struct LevelBox(DeviceBox Hull, int Level);

/// <summary>The CPU's own <see cref="Majorants"/> on the device; see <see cref="CbctGrid.Transport.Tracking.LocalBounds"/>.</summary>
/// <param name="Cells">Those of the <see cref="MajorantGrid"/>.</param>
/// <param name="CellMm">Their side.</param>
/// <param name="Regions">See <see cref="MajorantGrid.Regions"/>.</param>
/// <param name="Boxes">Round metal and the room.</param>
/// <param name="Table">In 1/mm, by level and band of energies.</param>
/// <param name="Overshoot">How far past a face a step ends, in mm.</param>
internal readonly record struct DeviceMajorants(
    DeviceGrid Cells,
    float CellMm,
    ArrayView<int> Regions,
    ArrayView<LevelBox> Boxes,
    ArrayView<float> Table,
    float Overshoot
)
{
    /// <summary>At most.</summary>
    public static long BytesFor(Majorants majorants) =>
        sizeof(int) * ((long)majorants.Grid.Regions.Length + majorants.Table.Length) + 64L * (1 + majorants.Boxes.Length);

    public static DeviceMajorants Upload(DeviceSession session, Majorants majorants) =>
        new(
            DeviceGrid.Of(majorants.Grid.Cells),
            (float)majorants.Grid.Cells.Steps.X.X,
            session.Upload<int>(Array.ConvertAll(majorants.Grid.Regions, region => (int)region)),
            session.Upload<LevelBox>([.. majorants.Boxes.Select(box => new LevelBox(DeviceBox.Of(box.Hull), box.Level))]),
            session.Upload<float>(majorants.Table),
            majorants.Overshoot
        );

    /// <summary>In 1/mm.</summary>
    public float Majorant(int level, float keV) => Table[AttenuationLevels.Entry(level, EnergyGrid.NearestBin(keV))];

    /// <summary>A photon in a box has at least its level. One that meets a box stops just past the next face.</summary>
    public LocalBound Ahead(in Photon photon, float farthest)
    {
        var (level, reach) = InGrid(photon);
        reach = Math.Min(reach, farthest);
        for (var box = 0; box < Boxes.IntLength; box++)
        {
            var (enter, leave) = Boxes[box].Hull.Chord(photon);
            if (leave <= Math.Max(enter, 0))
                continue;
            reach = Math.Min(reach, (enter > 0 ? enter : leave) + Overshoot);
            level = enter > 0 ? level : Math.Max(level, Boxes[box].Level);
        }

        return new(level, reach);
    }

    /// <summary>Inside the grid, the cube of the photon's cell and octant. Outside it, level 0 as far as the grid.</summary>
    private LocalBound InGrid(in Photon photon)
    {
        var fromCorner = Cells.PerMm.X * (photon.Position - Cells.Corner);
        var x = Axis.Of(fromCorner.X, photon.Direction.X, Cells.Nx);
        var y = Axis.Of(fromCorner.Y, photon.Direction.Y, Cells.Ny);
        var z = Axis.Of(fromCorner.Z, photon.Direction.Z, Cells.Nz);

        // A face is overshot across itself and not along the track, so that a grazing photon gets through too.
        var overshoot = Overshoot * Cells.PerMm.X;
        var last = Math.Min(x.To(Cells.Nx), Math.Min(y.To(Cells.Ny), z.To(Cells.Nz)));
        if (Math.Min(x.At, Math.Min(y.At, z.At)) < 0 || last <= 0)
        {
            var first = Math.Max(x.To(overshoot), Math.Max(y.To(overshoot), z.To(overshoot)));
            return new(0, last > Math.Max(first, 0) ? first * CellMm : float.MaxValue);
        }

        var octant = x.Backward + 2 * y.Backward + 4 * z.Backward;
        var region = Regions[((octant * Cells.Nz + z.Cell) * Cells.Ny + y.Cell) * Cells.Nx + x.Cell];
        var side = (region >> AttenuationLevels.Bits) + overshoot;
        var toFace = Math.Min(x.ToFace(side), Math.Min(y.ToFace(side), z.ToFace(side)));
        return new(region & (AttenuationLevels.Count - 1), toFace * CellMm);
    }

    /// <summary>A photon on one axis of the grid, measured in cells from the end that it moves away from.</summary>
    /// <param name="At">Its place.</param>
    /// <param name="Slowness">The length of track in which it advances by 1.</param>
    /// <param name="Backward">1 if it moves against the axis, and else 0.</param>
    private readonly record struct Axis(float At, float Slowness, int Backward)
    {
        public int Cell => (int)At;

        public static Axis Of(float fromCorner, float speed, int cells) =>
            new(speed < 0 ? cells - fromCorner : fromCorner, 1 / (Math.Abs(speed) + 1e-20f), speed < 0 ? 1 : 0);

        /// <summary>The length of track to a place.</summary>
        public float To(float place) => (place - At) * Slowness;

        /// <summary>The length of track to a face that lies <paramref name="side"/> ahead of the cell's rear.</summary>
        public float ToFace(float side) => (Cell - At + side) * Slowness;
    }
}
