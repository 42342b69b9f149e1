using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Materials;
using CbctGrid.Core.Volumes;
using CbctGrid.Transport.Lanes;
using CbctGrid.Transport.Physics;
using CbctGrid.Transport.Scenes;

namespace CbctGrid.Transport.Scatter;

/// <summary>
/// A rough likeness of a scene, through which a ray's optical depth is cheap to find: cubic cells of attenuation at one energy, and one
/// curve that takes them all to any other. It leaves out the room. Its faults cost noise and never bias: see <see cref="RayWeigher"/>.
/// </summary>
internal sealed unsafe class CoarseScene
{
    private const int UsualCells = 1 << 15;
    private const int MaxCells = 1 << 21;

    /// <summary>In a large scene, cells are kept to this many mean free paths of water.</summary>
    private const double MaxCellDepth = 0.25;

    /// <summary>Matter is dense if a cell of it is more mean free paths than this. In a patient, that is metal and not bone.</summary>
    private const double DenseCellDepth = 1;

    /// <summary>A cell is the mean of so many points along each of its sides.</summary>
    private const int Split = 3;

    /// <summary>The bits of floats, in 1/mm. The lowest is set where there is dense matter. A border of empty cells surrounds them.</summary>
    private readonly int[] cells;
    private readonly VoxelGrid grid;
    private readonly CellLookup lookup;

    /// <param name="scene">The real thing.</param>
    /// <param name="keV">Typical of the scatter that reaches the detector.</param>
    public CoarseScene(Scene scene, double keV)
    {
        Kev = keV;
        var phantom = scene.Phantom;
        var isInRoom = phantom.Bodies.ToLookup(body => phantom.RoomLabels.Contains(body.Label));
        var bounds = (phantom with { Bodies = [.. isInRoom[false]] }).Bounds();
        var size = bounds.Size() + (bounds.Size().Length() * 1e-3 + 1e-3) * new Vec3(1, 1, 1);
        double SideOf(int count) => Math.Cbrt(size.X * size.Y * size.Z / count);
        CellMm = Math.Clamp(MaxCellDepth / MaterialLibrary.Water.Attenuation(keV), SideOf(MaxCells), SideOf(UsualCells));
        int Count(int axis) => (int)Math.Ceiling(size[axis] / CellMm) + 2;
        grid = VoxelGrid.Centered(Count(0), Count(1), Count(2), new(CellMm, CellMm, CellMm), bounds.Center());
        lookup = new(grid);
        Inside = new(grid.Position(0.5, 0.5, 0.5), grid.Position(grid.Nx - 1.5, grid.Ny - 1.5, grid.Nz - 1.5));
        Room = [.. isInRoom[true].Select(body => body.Shape.Bounds())];
        Surroundings = [.. Enumerable.Range(0, EnergyGrid.Bins).Select(bin => scene.Attenuation(scene.Surroundings, bin))];

        var bin = EnergyGrid.Bin(keV);
        cells = new int[grid.Count];
        var amounts = Sample(scene, bin);
        var densest = MarkDense(scene, bin);
        Scales = MeanCurve(scene.Tables, amounts, bin);
        Misfits = LargestMisfits(scene.Tables, densest, bin);
    }

    /// <summary>The energy of the cells' attenuation.</summary>
    public double Kev { get; }

    public double CellMm { get; }

    /// <summary>The box of the cells, without their border.</summary>
    public Bounds Inside { get; }

    /// <summary>A box round each piece of the room.</summary>
    public Bounds[] Room { get; }

    /// <summary>On the <see cref="EnergyGrid"/>, the factor on the cells' attenuation.</summary>
    public float[] Scales { get; }

    /// <summary>
    /// On the <see cref="EnergyGrid"/>, the most by which the <see cref="Scales"/> misjudge matter that is not dense, in 1/mm. It is large for
    /// soft rays in bone, and above the absorption edge of a contrast agent.
    /// </summary>
    public float[] Misfits { get; }

    /// <summary>On the <see cref="EnergyGrid"/>, the attenuation of the surroundings in 1/mm.</summary>
    public float[] Surroundings { get; }

    /// <summary>The attenuation of the cell that holds each point.</summary>
    [MethodImpl(Wide.Inline)]
    public Floats At(in Vec3Wide point)
    {
        fixed (int* table = cells)
            return Wide.Gather((float*)table, lookup.Nearest(point));
    }

    /// <summary>
    /// The integral of the cells' attenuation along rays that stay <see cref="Inside"/>, cell by cell (Amanatides and Woo, 1987).
    /// </summary>
    /// <param name="start">Of each ray.</param>
    /// <param name="direction">A unit vector.</param>
    /// <param name="length">In mm.</param>
    /// <param name="meetsDense">The mask of the rays that come by dense matter.</param>
    [MethodImpl(Wide.Hot)]
    public Floats Depth(in Vec3Wide start, in Vec3Wide direction, Floats length, out Ints meetsDense)
    {
        var perMm = (float)(1 / CellMm);
        var place = (start - Vec3Wide.All(grid.Position(-0.5, -0.5, -0.5))) * Wide.All(perMm);
        var x = new Crossings(place.X, direction.X, grid.Nx, 1);
        var y = new Crossings(place.Y, direction.Y, grid.Ny, grid.Nx);
        var z = new Crossings(place.Z, direction.Z, grid.Nz, grid.Nx * grid.Ny);
        var cell = x.FirstOffset + y.FirstOffset + z.FirstOffset;
        var lastCell = new Vector<uint>((uint)cells.Length - 1);
        var end = length * perMm;
        var gone = Floats.Zero;
        var sum = Floats.Zero;
        var bits = Ints.Zero;
        var nextX = x.First;
        var nextY = y.First;
        var nextZ = z.First;
        fixed (int* table = cells)
        {
            for (var goesOn = Ints.AllBitsSet; goesOn != Ints.Zero; )
            {
                var value = Wide.Gather(table, Vector.AsVectorInt32(Vector.Min(Vector.AsVectorUInt32(cell), lastCell)));
                var next = Vector.MinNative(Vector.MinNative(nextX, nextY), Vector.MinNative(nextZ, end));
                sum = Wide.MultiplyAdd(Vector.AsVectorSingle(value), next - gone, sum);
                bits |= value;
                gone = next;
                goesOn = Vector.LessThan(next, end);
                var byX = Vector.Equals(nextX, next) & goesOn;
                var byY = Vector.Equals(nextY, next) & goesOn;
                var byZ = Vector.Equals(nextZ, next) & goesOn;
                nextX += Wide.Where(byX, x.Spacing);
                nextY += Wide.Where(byY, y.Spacing);
                nextZ += Wide.Where(byZ, z.Spacing);
                cell += (byX & x.Stride) + (byY & y.Stride) + (byZ & z.Stride);
            }
        }

        meetsDense = (bits << 31) >> 31;
        return sum * (float)CellMm;
    }

    /// <summary>The attenuation of some amount of each material, over its value in one bin.</summary>
    private static float[] MeanCurve(InteractionTables tables, double[] amounts, int bin)
    {
        var curve = new float[EnergyGrid.Bins];
        var total = amounts.Sum();
        foreach (var (material, table) in tables.Materials.Index())
        {
            var share = (float)(total > 0 ? amounts[material] / total : 1.0 / amounts.Length);
            TensorPrimitives.MultiplyAdd(table.Total, share, curve, curve);
        }

        TensorPrimitives.Divide(curve, curve[bin], curve);
        return curve;
    }

    private float[] LargestMisfits(InteractionTables tables, float[] densest, int bin)
    {
        var largest = new float[EnergyGrid.Bins];
        var misfit = new float[EnergyGrid.Bins];
        foreach (var (material, table) in tables.Materials.Index())
        {
            TensorPrimitives.MultiplyAdd(Scales, -table.Total[bin], table.Total, misfit);
            TensorPrimitives.Abs(misfit, misfit);
            TensorPrimitives.Multiply(misfit, densest[material], misfit);
            TensorPrimitives.Max(largest, misfit, largest);
        }

        return largest;
    }

    [MethodImpl(Wide.Inline)]
    private bool IsDense(Scene scene, int matter, int bin) => scene.Attenuation(matter, bin) * CellMm > DenseCellDepth;

    /// <summary>Fills the cells, and returns how much of each material there is where it is not dense, in some unit of mass.</summary>
    [MethodImpl(Wide.Hot)]
    private double[] Sample(Scene scene, int bin)
    {
        const int PerCell = Split * Split * Split;
        var amounts = new double[scene.Tables.Materials.Length];
        var scratch = new PhotonQueue();
        var points = new Point3[(grid.Nx - 2) * PerCell];
        var found = new int[points.Length];
        for (var row = 0; row < (grid.Ny - 2) * (grid.Nz - 2); row++)
        {
            var (k, j) = Math.DivRem(row, grid.Ny - 2);
            var corner = grid.Position(0.5, j + 0.5, k + 0.5);
            for (var point = 0; point < points.Length; point++)
            {
                var steps = new Vec3(point / (Split * Split) + 0.5, point / Split % Split + 0.5, point % Split + 0.5);
                points[point] = corner + CellMm / Split * steps;
            }

            scene.Locate(points, found, scratch);
            for (var i = 0; i < grid.Nx - 2; i++)
            {
                var sum = 0f;
                foreach (var matter in found.AsSpan(i * PerCell, PerCell))
                {
                    sum += scene.Attenuation(matter, bin);
                    if (!IsDense(scene, matter, bin))
                        amounts[scene.MaterialOfMedium[Matter.Medium(matter)]] += Matter.Density(matter);
                }

                cells[grid.IndexOf(i + 1, j + 1, k + 1)] = BitConverter.SingleToInt32Bits(sum / PerCell) & ~1;
            }
        }

        return amounts;
    }

    /// <summary>Marks the cells of dense bodies and voxels by their bounds, since the points of <see cref="Sample"/> miss a wire or a foil.</summary>
    /// <returns>For each material, the highest density of what is left unmarked.</returns>
    [MethodImpl(Wide.Hot)]
    private float[] MarkDense(Scene scene, int bin)
    {
        var densest = new float[scene.Tables.Materials.Length];
        void Note(int matter)
        {
            ref var density = ref densest[scene.MaterialOfMedium[Matter.Medium(matter)]];
            if (Matter.Density(matter) > density)
                density = Matter.Density(matter);
        }

        foreach (var (body, matter) in scene.Phantom.Bodies.Zip(scene.BodyMatter))
        {
            if (!body.Shape.Bounds().Touches(Inside))
                continue;
            if (IsDense(scene, matter, bin))
                Mark(body.Shape.Bounds());
            else
                Note(matter);
        }

        if (scene.Phantom.Voxels is not { Grid: var voxels })
            return densest;
        var matters = scene.VoxelMatter;
        for (var voxel = 0; voxel < matters.Length; voxel++)
        {
            if (IsDense(scene, matters[voxel], bin))
                Mark(new Bounds(voxels.PositionOf(voxel), voxels.PositionOf(voxel)).Grown(voxels.Spacing() / 2));
            else
                Note(matters[voxel]);
        }

        return densest;
    }

    private void Mark(Bounds box)
    {
        var corner = grid.Position(-0.5, -0.5, -0.5);
        int Cell(Point3 point, int axis) => (int)Math.Clamp((point - corner)[axis] / CellMm, 0, grid.Size(axis) - 1);
        for (var k = Cell(box.Min, 2); k <= Cell(box.Max, 2); k++)
        {
            for (var j = Cell(box.Min, 1); j <= Cell(box.Max, 1); j++)
            {
                for (var i = Cell(box.Min, 0); i <= Cell(box.Max, 0); i++)
                    cells[grid.IndexOf(i, j, k)] |= 1;
            }
        }
    }

    /// <summary>Where rays cross the planes between the cells along one axis. Distances are in cells.</summary>
    private readonly struct Crossings
    {
        public readonly Floats First;
        public readonly Floats Spacing;

        /// <summary>This axis's part of the first cell's index, and what a crossing adds to it.</summary>
        public readonly Ints FirstOffset;
        public readonly Ints Stride;

        [MethodImpl(Wide.Inline)]
        public Crossings(Floats place, Floats speed, int count, int stride)
        {
            var cell = Wide.Index(place, count - 1);
            var into = place - Vector.ConvertToSingle(cell);
            var isBackward = Vector.LessThan(speed, Floats.Zero);
            Spacing = Floats.One / Vector.MaxNative(Vector.Abs(speed), Wide.All(1e-12f));
            First = Vector.MaxNative(Vector.ConditionalSelect(isBackward, into, Floats.One - into), Floats.Zero) * Spacing;
            FirstOffset = cell * stride;
            Stride = Vector.ConditionalSelect(isBackward, Wide.All(-stride), Wide.All(stride));
        }
    }
}
